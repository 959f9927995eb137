// The pages work without this script, but for their plots.
"use strict";

async function drawPlot(element) {
  const { data, layout } = JSON.parse(element.dataset.figure);
  const touch = matchMedia("(pointer: coarse)").matches;
  if (touch) layout.dragmode = false; // a finger on a plot must still scroll the page
  await Plotly.newPlot(element, data, layout, {
    responsive: true,
    displaylogo: false,
    displayModeBar: touch ? false : "hover",
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  });
  element.on("plotly_click", ({ points }) => points[0].customdata && location.assign(points[0].customdata));
  element.classList.add("drawn");
}

const plots = document.querySelectorAll(".plot");
if (plots.length) {
  const script = document.createElement("script"); // megabytes, so only where it is needed
  script.src = "/static/plotly.min.js";
  script.onload = () => plots.forEach(drawPlot);
  document.head.append(script);
}

// Empty filters stay out of the URL.
for (const form of document.querySelectorAll("form[method=get]")) {
  form.addEventListener("formdata", ({ formData }) => {
    for (const [name, value] of [...formData]) if (value === "") formData.delete(name);
  });
}

for (const zone of document.querySelectorAll("label.file")) {
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    zone.querySelector("input").files = event.dataTransfer.files;
  });
}
