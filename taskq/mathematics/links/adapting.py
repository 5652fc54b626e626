"""The last stage of `design` over a link: from a design for a perfect link to one for this one."""

from dataclasses import replace

from taskq.mathematics.arguments import Array
from taskq.mathematics.links.link import Link, LinkRule
from taskq.mathematics.links.search import delivered, received_sites, search
from taskq.mathematics.lloyd.iteration import Run, iterate
from taskq.mathematics.lloyd.nearest import NearestRule


def adapted(
    rule: NearestRule,
    link: Link,
    plain: Run,
    refined: Run,
    starts: list[Array],
    drawn: bool,
    max_iter: int,
    seed: int,
) -> Run:
    """A run over `link`, given the best `plain` run from `starts` and its `refined` form.

    Without refinement those two are the same object. If the starts were not `drawn` but given by
    the reader, there is one run from them and no search.
    """
    if link.is_perfect:
        return replace(refined, sites=delivered(rule, link.channel, refined.sites))

    if drawn:
        run = search(rule, link, plain.sites, starts, max_iter, seed)
    else:
        sites = starts[0]
        if link.channel is not None and len(sites) != link.channel.shape[1]:
            sites = received_sites(rule, link.channel, sites)
        run = iterate(LinkRule(rule, link), sites, max_iter)
    if refined is plain:
        return run
    # Refinement takes unused indices to be free, so over a link it can only supply another start.
    other = search(rule, link, refined.sites, [], max_iter, seed)
    return other if other.objective < run.objective else run
