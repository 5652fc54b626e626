"""Quantizers whose index crosses a noisy channel, or whose bits have a price. Start with `link`.

- `channels`: bit flips, erasures, and the checks on a channel of your own.
- `link`: the two Lloyd steps over a link.
- `adapting`: what `design` calls. `search`: the starts that it tries.
- `numbering`: good indices for a finished quantizer, by the swaps in `index_assignment`.
"""
