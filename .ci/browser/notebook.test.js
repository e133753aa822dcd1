// Drives Jupyter Notebook with the mouse and keyboard, as a newcomer would. Each test goes on from the last.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { screenshot, startBrowser, startJupyter } from "./jupyter.js";

let jupyter, browser, page;
const lastCell = "#notebook-container > .cell:last-child";

before(async () => {
  jupyter = await startJupyter();
  browser = await startBrowser();
  page = browser.page;
  page.on("dialog", (dialog) => dialog.accept());
  await page.goto(`${jupyter.url}notebooks/quickstart.ipynb?token=${jupyter.token}`);
  await ready();
});

after(async () => {
  await browser?.stop();
  await jupyter?.stop();
});

const ready = () => page.waitForFunction(() => window.Jupyter?.notebook?.kernel?.info_reply?.status && Jupyter.notebook.kernel.is_connected());
const textOf = (selector) => page.$eval(selector, (element) => element.innerText);
const untilShown = (selector, text) => page.waitForFunction((s, t) => document.querySelector(s)?.innerText.includes(t), {}, selector, text);
const figures = () => page.$$eval(".output_area img", (images) => images.filter((image) => image.naturalWidth > 200).length);

async function choose(menu, item) {
  await page.click(menu);
  await page.locator(item).click();
}

async function press(modifier, key) {
  await page.keyboard.down(modifier);
  await page.keyboard.press(key);
  await page.keyboard.up(modifier);
}

async function typeInNewCell(code) {
  await page.evaluate(() => void Jupyter.notebook.insert_cell_at_bottom("code"));
  await page.locator(`${lastCell} .CodeMirror`).click();
  await page.waitForSelector(`${lastCell} .CodeMirror-focused`);
  await page.keyboard.type(code);
}

async function run(code, awaited) {
  await typeInNewCell(code);
  await press("Control", "Enter");
  await untilShown(`${lastCell} .output`, awaited);
}

test("the stored quickstart shows its figures before it is trusted", async () => {
  assert.equal(await textOf(".kernel_indicator_name"), "Go (Ergodic)");
  await page.waitForSelector(".output_area table");
  assert.equal(await figures(), 4);
});

test("Run All", async () => {
  await page.evaluate(() => Jupyter.notebook.clear_all_output());
  assert.equal(await figures(), 0);
  await choose("#celllink", "#run_all_cells");
  await page.waitForFunction(() => Jupyter.notebook.get_cells().every((cell) => cell.cell_type !== "code" || cell.input_prompt_number > 0));
  await page.waitForSelector(".kernel_idle_icon");
  assert.equal(await page.$(".output_error"), null);
  assert.equal(await figures(), 4);
  await page.evaluate(() => Jupyter.notebook.get_cells().find((cell) => cell.get_text().startsWith("model :=")).element[0].scrollIntoView());
  await screenshot(page, "notebook");
});

test("Tab completes a name", async () => {
  await typeInNewCell("draws.Me");
  await page.keyboard.press("Tab");
  await untilShown(`${lastCell} .CodeMirror`, "draws.Mean");
  await page.keyboard.press("Escape");
  await typeInNewCell("plots.H");
  await page.keyboard.press("Tab");
  await untilShown("#complete", "Histogram");
  await screenshot(page, "completion");
  await page.keyboard.press("Escape");
});

test("Shift-Tab and a question mark give help", async () => {
  await typeInNewCell("mcmc.Sample");
  await press("Shift", "Tab");
  await untilShown("#tooltip", "func mcmc.Sample(ctx");
  await screenshot(page, "help");
  await page.keyboard.press("Escape");
  await page.waitForSelector("#tooltip", { hidden: true });
  await run("?glm.Binary", "formula");
});

test("the progress bar moves, and an interrupt keeps the draws", async () => {
  await run("must(mcmc.Sample(ctx, model.Augmented(), mcmc.Options{Draws: 5000, Thin: 1000}))", "left");
  const earlier = await textOf(`${lastCell} .output`);
  await page.waitForFunction((s, t) => document.querySelector(s).innerText !== t, {}, `${lastCell} .output`, earlier);
  await screenshot(page, "progress");
  await choose("#kernellink", "#int_kernel");
  await untilShown(`${lastCell} .output`, "interrupted() returns the draws so far");
  await run("interrupted().Len() > 0", "true");
});

test("a reload keeps the outputs and the variables", async () => {
  await page.evaluate(() => Jupyter.notebook.save_notebook());
  await page.reload();
  await ready();
  await page.waitForSelector(".output_area table");
  assert.equal(await figures(), 4);
  await run("pima.Len()", "532");
});

test("a restart forgets the variables", async () => {
  await page.evaluate(() => Jupyter.notebook.events.one("kernel_ready.Kernel", () => (window.restarted = true)) && null);
  await choose("#kernellink", "#restart_kernel");
  await page.locator(".modal.in .btn-danger").click();
  await page.waitForFunction(() => window.restarted && !document.querySelector(".modal-backdrop"));
  await run("pima.Len()", "undefined: pima");
  await run("6 * 7", "42");
});
