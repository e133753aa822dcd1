// Drives Jupyter Notebook through the quickstart, as a newcomer would. Each test goes on from the last.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { Editor } from "./editor.js";
import { screenshot, startBrowser, startJupyter } from "./jupyter.js";

let jupyter, browser, page, notebook, url;

before(async () => {
  jupyter = await startJupyter("jupyter-notebook");
  browser = await startBrowser();
  page = browser.page;
  await page.setViewport({ width: 1100, height: 9000 }); // Cells out of sight are not drawn.
  notebook = new Editor(page);
  url = `${jupyter.url}notebooks/quickstart.ipynb?token=${jupyter.token}`;
  await notebook.open(url);
});

after(async () => {
  await browser?.stop();
  await jupyter?.stop();
});

const untilFigures = (count) =>
  page.waitForFunction((n) => {
    return [...document.querySelectorAll(".jp-OutputArea img")].filter((image) => image.naturalWidth > 200).length === n;
  }, { polling: 100 }, count);

test("the stored quickstart shows its figures before it is trusted", async () => {
  await notebook.shows(".jp-Toolbar-kernelName", "Go (Ergodic)");
  await notebook.shows(".jp-RenderedHTML", "(Intercept)");
  await untilFigures(4);
});

test("Run All", async () => {
  await notebook.choose("Edit", "Clear Outputs of All Cells");
  await untilFigures(0);
  await notebook.runAll();
  await notebook.idle();
  for (const cell of await notebook.cells()) {
    assert.ok(cell.execution_count > 0 && cell.outputs.every((output) => output.output_type !== "error"), cell.source);
  }
  await untilFigures(4);
  await screenshot(page, "notebook", { clip: { x: 0, y: 0, width: 1100, height: 1800 } });
});

test("a reload keeps the outputs and the variables", async () => {
  await notebook.command("docmanager:save");
  await notebook.open(url);
  await untilFigures(4);
  await notebook.run("pima.Len()", "532");
});

test("a restart forgets the variables", async () => {
  await page.evaluate(() => jupyterapp.shell.currentWidget.sessionContext.restartKernel());
  await notebook.idle();
  await notebook.run("pima.Len()", "undefined: pima");
  await notebook.run("?glm.Binary", "formula");
});
