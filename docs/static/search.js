// Three changes to Sphinx's search. Each wraps one method of its object `Search`.

// A label that is copied from the paper often ends in a colon or a stop.
function ignoreFinalPunctuation() {
  const query = Search.query;
  Search.query = (text) => query(text.replace(/[\s.:,;]+$/, ""));
}

// The reference's entry for a name comes first. Sphinx shows its list from the end.
function rankExactNamesFirst() {
  const search = Search._performSearch;
  Search._performSearch = (query, ...terms) => {
    const name = query.trim().toLowerCase();
    const isExact = ([, title]) => [name, `taskq.${name}`].includes(title.toLowerCase());
    return search(query, ...terms).sort((a, b) => isExact(a) - isExact(b));
  };
}

// An excerpt comes from the article, without the menus around it or the prompts within it.
function excerptTheArticleAlone() {
  const htmlToText = Search.htmlToText;
  Search.htmlToText = (html, anchor) => {
    const article = new DOMParser().parseFromString(html, "text/html").querySelector("article");
    article.querySelectorAll("summary, noscript, .no-search").forEach((element) => element.remove());
    return htmlToText(`<div role="main">${article.innerHTML}</div>`, anchor);
  };
}

// This script is loaded before Sphinx's, so its listener runs before the search starts.
document.addEventListener("DOMContentLoaded", () => {
  ignoreFinalPunctuation();
  rankExactNamesFirst();
  excerptTheArticleAlone();
});
