// What the tests of report.rs do to a page. `errors` is filled by a listener that comes before the page's script.
/* global errors */
Object.assign(globalThis, {
  text: (selector) => document.querySelector(selector).textContent,
  count: (selector) => document.querySelectorAll(selector).length,
  click: (selector) => document.querySelector(selector).click(),

  slide(step) {
    const slider = document.querySelector("#slider");
    slider.value = step;
    slider.dispatchEvent(new Event("input"));
  },

  /** Moves the pointer to the middle of a line, and returns what the tooltip then shows. */
  pointAt(line) {
    const { x, y } = line.getPointAtLength(line.getTotalLength() / 2).matrixTransform(line.getScreenCTM());
    document.elementFromPoint(x, y).dispatchEvent(new PointerEvent("pointermove", { clientX: x, clientY: y, bubbles: true }));
    const tooltip = document.querySelector("#tooltip");
    return tooltip.checkVisibility() ? tooltip.textContent : "";
  },

  /** Leaves what a function returns in the page, as JSON without markup. */
  report(run) {
    let value = null;
    try {
      value = run();
    } catch (error) {
      errors.push(String(error));
    }
    const escape = (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`;
    const result = document.body.appendChild(document.createElement("pre"));
    result.id = "result";
    result.textContent = JSON.stringify({ errors, value }).replace(/[<>&]/g, escape);
  },
});
