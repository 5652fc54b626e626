// What a narrow screen needs: a sign on whatever scrolls sideways, and a drawer that closes.

// book.css fades each side on which more follows, and says above a table that it scrolls.
function markHiddenSides(box) {
  const hidden = box.scrollWidth - box.clientWidth;
  box.classList.toggle("book-scrolls", hidden > 1);
  box.classList.toggle("book-more-left", box.scrollLeft > 1);
  box.classList.toggle("book-more-right", box.scrollLeft < hidden - 1);
}

function watchWidth(box) {
  const mark = () => markHiddenSides(box);
  box.addEventListener("scroll", mark);
  // The box changes with the window, and its contents as MathJax sets their formulas.
  const sizes = new ResizeObserver(mark);
  for (const element of [box, ...box.children]) sizes.observe(element);
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".pst-scrollable-table-container, div.math, .highlight pre").forEach(watchWidth);
});

// A link within the page loads no new one, so the theme would leave its drawer over the text.
document.addEventListener("click", (event) => {
  event.target.closest("dialog a[href^='#']")?.closest("dialog").close();
});
