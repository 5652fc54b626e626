// Puts sliders above each widget's still picture, and shows the frame drawn for their positions.
// Frames are plain images, loaded when they are first needed, so this also works from disk.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function bringToLife(widget) {
  const { prefix, sliders, captions } = JSON.parse(widget.dataset.widget);
  const caption = widget.querySelector(".book-caption");
  const link = widget.closest(".output").previousElementSibling;
  const picture = link.querySelector("img");
  const description = picture.alt.slice(0, -caption.textContent.length);
  let wanted;

  const rows = sliders.map(({ label, stops, start }) => {
    // With autocomplete, Back would restore the handle alone, without its number and its picture.
    const input = element("input", { type: "range", max: stops.length - 1, value: start, autocomplete: "off" });
    const readout = element("span", { className: "book-readout", ariaHidden: "true" });
    const row = element("label", { className: "book-slider" }, element("span", {}, label), input, readout);
    input.addEventListener("input", redraw);
    return { row, input, readout, stops };
  });

  function showValues() {
    for (const { input, readout, stops } of rows) {
      readout.textContent = stops[input.value];
      input.setAttribute("aria-valuetext", stops[input.value]);
    }
  }

  // The picture and its numbers change together, and a slow frame never replaces a later one.
  function redraw() {
    showValues();
    const number = rows.reduce((sum, { input, stops }) => sum * stops.length + Number(input.value), 0);
    const frame = (wanted = new Image());
    frame.onload = () => {
      if (frame !== wanted) return;
      picture.src = link.href = frame.src;
      picture.alt = description + captions[number];
      caption.textContent = captions[number];
    };
    frame.onerror = () => {
      if (frame === wanted) caption.textContent = "The picture for these values could not be loaded.";
    };
    frame.src = `${prefix}${number}.png`;
  }

  showValues();
  widget.prepend(...rows.map(({ row }) => row), link);
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".book-widget").forEach(bringToLife);
});
