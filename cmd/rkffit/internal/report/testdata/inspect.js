// Lists what a reader of the open page would stumble on.
(userText, wantsExplorer) => {
  const faults = [];
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const isShown = element => element.getBoundingClientRect().width > 0;
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  if (document.querySelector("#tracks, #verdict").getBoundingClientRect().top > 250) faults.push("the verdict is not at the top");
  if (all("link, img, iframe, [src], [href]").length) faults.push("there is a reference");
  if (all("script").length > 2) faults.push("the user's text made a script");
  if (performance.getEntriesByType("resource").length) faults.push("something was fetched");
  if (!document.body.innerText.includes(userText)) faults.push("the user's text is not shown as typed");
  if (all("canvas").some(isShown) !== wantsExplorer) faults.push("the explorer is wrongly shown or hidden");
  if (all(".fallback").some(section => isShown(section) === wantsExplorer)) faults.push("the fixed plots are wrongly shown or hidden");
  const figures = all("figure").filter(isShown);
  if (figures.length < 5) faults.push("figures are missing");
  for (const figure of figures) {
    const title = figure.querySelector("h3").textContent, shown = all("svg", figure).filter(isShown);
    if (shown.length !== 1) {
      faults.push(title + ": " + shown.length + " charts are shown");
      continue;
    }
    const frame = shown[0].getBoundingClientRect();
    const size = 10 * frame.width / shown[0].viewBox.baseVal.width;
    if (size < 9 || size > 22) faults.push(title + ": the text is " + size + " pixels high");
    for (const text of all("text", shown[0])) {
      const box = text.getBoundingClientRect();
      if (box.left < frame.left - 2 || box.right > frame.right + 2 || box.top < frame.top - 2 || box.bottom > frame.bottom + 2) {
        faults.push(title + ": " + text.textContent + " is cut off");
      }
    }
  }
  return faults;
}
