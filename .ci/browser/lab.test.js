// Drives JupyterLab with the mouse and keyboard. Each test goes on from the last.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, test } from "node:test";
import { pathToFileURL } from "node:url";
import { activeCell, Editor, writeNotebook } from "./editor.js";
import { ergodic, screenshot, startBrowser, startJupyter, until } from "./jupyter.js";

let jupyter, browser, page, lab;

before(async () => {
  jupyter = await startJupyter("jupyter-lab");
  browser = await startBrowser();
  page = browser.page;
  lab = new Editor(page);
  const session = await page.browser().target().createCDPSession();
  await session.send("Browser.setDownloadBehavior", { behavior: "allow", downloadPath: inFolder("downloads") });
  await lab.open(`${jupyter.url}lab/tree/quickstart.ipynb?token=${jupyter.token}`);
});

afterEach((t) => screenshot(page, `after ${t.name}`.replace(/\W+/g, "-")));

after(async () => {
  await browser?.stop();
  await jupyter?.stop();
});

const inFolder = (...names) => join(jupyter.folder, ...names);

// open shows a notebook in place of the last, and first writes it if there are sources.
async function open(name, sources) {
  if (sources) writeNotebook(inFolder(name), sources);
  await lab.command("docmanager:save");
  await lab.command("application:close-all");
  await lab.command("docmanager:open", { path: name });
  await page.waitForFunction((path) => jupyterapp.shell.currentWidget?.context?.path === path, {}, name);
  await lab.idle();
}

async function savedCounts(name) {
  await lab.idle();
  await lab.command("docmanager:save");
  return JSON.parse(readFileSync(inFolder(name))).cells.map((cell) => cell.execution_count);
}

test("Run All skips the cells after a failure, however late they come", async () => {
  await open("failure.ipynb", ["1", "wrong", "3", "4", "5"]);
  // The browser stalls before each cell, as on a busy machine.
  await page.evaluate(() => {
    const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
    kernel.requestExecute = (...args) => {
      for (const end = performance.now() + 600; performance.now() < end; );
      return Object.getPrototypeOf(kernel).requestExecute.apply(kernel, args);
    };
  });
  await lab.runAll();
  assert.deepEqual(await savedCounts("failure.ipynb"), [1, 2, null, null, null]);
  await lab.run("6 * 7", "42");
});

test("an interrupt keeps the draws, and skips the rest of Run All", async () => {
  await open("interrupt.ipynb", [
    'model := must(glm.Binary("y ~ glu", datasets.Pima(), glm.Options{Link: glm.Probit}))',
    "must(mcmc.Sample(ctx, model.Augmented(), mcmc.Options{Warmup: 10, Draws: 50000, Thin: 100, Serial: true}))",
    "3",
  ]);
  await lab.runAll();
  await lab.shows(".jp-OutputArea", "Sampling 4 chains");
  await lab.choose("Kernel", "Interrupt Kernel");
  await lab.shows(".jp-OutputArea", "interrupted() returns the draws so far");
  assert.deepEqual(await savedCounts("interrupt.ipynb"), [1, 2, null]);
  await lab.run("interrupted().Len() > 0", "true");
});

test("a cell asks for input", async () => {
  await lab.type("var n int; fmt.Scan(&n); n + 1");
  await lab.press("Control", "Enter");
  await page.locator(".jp-Stdin-input").fill("17");
  await page.keyboard.press("Enter");
  await lab.shows(`${activeCell} .jp-OutputArea`, "18");
});

test("Tab completes names, files, columns and quantities", async () => {
  await lab.run("pima, draws := datasets.Pima(), interrupted(); 1", "1");
  for (const [typed, completed] of [
    ["math.Lga", "math.Lgamma"],
    ['frame.Read("exam.c|")', 'frame.Read("exam.csv")'],
    ['glm.Binary("y ~ glu + bm|", pima)', 'glm.Binary("y ~ glu + bmi", pima)'],
    ['draws.Mean("(I', 'draws.Mean("(Intercept)'],
  ]) {
    await lab.type(typed);
    await page.keyboard.press("Tab");
    await page.locator(".jp-Completer-item").click();
    await lab.shows(`${activeCell} .cm-content`, completed);
  }
  await lab.type('pima.Numbers("|")');
  await page.keyboard.press("Tab");
  await lab.shows(".jp-Completer", "bmi");
  await screenshot(page, "completion");
  await page.keyboard.press("Escape");
});

test("Shift-Tab explains the call, within a string and after a number", async () => {
  for (const [typed, help] of [
    ["mcmc.Sample", "func mcmc.Sample(ctx"],
    ['glm.Binary("y ~ |glu", pima)', "func glm.Binary("],
    ['draws.Quantile("glu", 0.95|)', "Quantile(name string"],
  ]) {
    await lab.type(typed);
    await lab.press("Shift", "Tab");
    await lab.shows(".jp-Tooltip", help);
    await page.keyboard.press("Escape");
    await page.waitForSelector(".jp-Tooltip", { hidden: true });
  }
});

const gallery = [
  `model := must(glm.Binary("y ~ glu + bmi", datasets.Pima(), glm.Options{Link: glm.Probit}))
short := must(mcmc.Sample(ctx, model.Augmented(), mcmc.Options{Draws: 50}))
display.Show(short)
display.Show(must(frame.Parse("name,cost\\n<img src=x onerror=alert(1)>,1\\n$a$ & <b>b</b>,2")))
display.Show(plots.Trace(short, "glu").Title("</svg><script>alert(1)</script>"))
type both struct{ *mcmc.Draws }
func (both) Chart() report.Chart { return report.Chart{Series: []report.Series{{Y: []float64{1, 3, 2}}}} }
display.Show(both{short.Select("bmi")})
slow := func(x []float64, rng *variate.Stream) { time.Sleep(time.Millisecond); x[0] = rng.Normal() }
must(mcmc.Sample(ctx, mcmc.Gibbs([]string{"x"}, []float64{0}, slow), mcmc.Options{Chains: 1, Warmup: 1}))
fmt.Fprintln(os.Stderr, "a notice")
[]int{}[len(short.Names())]`,
];

// leastContrast runs in the page. It returns WCAG's ratio for the text that stands out least from what is behind it.
function leastContrast() {
  const channels = (color) => [...color.match(/[\d.]+/g).map(Number), 1].slice(0, 4);
  const over = ([r, g, b, alpha], behind) => [r, g, b].map((value, i) => alpha * value + (1 - alpha) * behind[i]);
  const backdrop = (e) => (e ? over(channels(getComputedStyle(e).backgroundColor), backdrop(e.parentElement)) : [255, 255, 255]);
  const luminance = (rgb) => rgb.reduce((sum, value, i) => sum + [0.2126, 0.7152, 0.0722][i] * (value / 255) ** 2.2, 0.05);
  const ratios = [...document.querySelectorAll(".jp-OutputArea-output *")]
    .filter((e) => [...e.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim()))
    .map((e) => luminance(over(channels(getComputedStyle(e).color), backdrop(e))) / luminance(backdrop(e)));
  return Math.min(...ratios.map((ratio) => Math.max(ratio, 1 / ratio)));
}

// raggedness runs in the page. For each table, it counts the cells that do not stand under their heading.
function raggedness(tables) {
  const edges = (row) => [...row.children].map((cell) => cell.getBoundingClientRect().right);
  return tables.map(({ children: [heads, ...rows] }) => {
    return rows.flatMap((row) => edges(row).filter((edge, j) => Math.abs(edge - edges(heads)[j]) > 2)).length;
  });
}

// checkGallery looks at the outputs on a page, whose two figures must be of the given type.
async function checkGallery(shown, name, type) {
  await shown.waitForFunction(() => {
    const drawn = [...document.querySelectorAll(".jp-OutputArea img")].filter((image) => image.naturalWidth > 200);
    return drawn.length === 2 && document.body.innerText.includes("index out of range");
  });
  await screenshot(shown, name, { fullPage: true });
  const text = await shown.$$eval(".jp-OutputArea", (areas) => areas.map((area) => area.innerText).join());
  for (const part of ["(Intercept)", "Warning:", "<img src=x onerror=alert(1)>", "$a$ & <b>b</b>", "1 chain", "a notice"]) {
    assert.ok(text.includes(part), `${part} is not shown`);
  }
  assert.doesNotMatch(text, /base64|<\/?t|style=/);
  const grids = await shown.$$eval(".jp-RenderedHTML code", raggedness);
  assert.deepEqual(grids, [0, 0, 0], "the cells of a table are out of line");
  const images = await shown.$$eval(".jp-OutputArea :is(img, script)", (all) => all.map((e) => [e.src.split(/[;,]/)[0], e.width]));
  assert.deepEqual(images, [[`data:${type}`, 576], [`data:${type}`, 576]]);
  assert.ok((await shown.evaluate(leastContrast)) >= 4.5, `some text is too faint in ${name}`);
}

async function checkBothThemes(name, type) {
  for (const theme of ["JupyterLab Dark", "JupyterLab Light"]) {
    await lab.command("apputils:change-theme", { theme });
    await page.waitForSelector(`body[data-jp-theme-name="${theme}"]`);
    await page.waitForSelector("#jupyterlab-splash", { hidden: true });
    await checkGallery(page, `${name}-${theme.split(" ")[1]}`, type);
  }
}

test("outputs show whole and legible in both themes", async () => {
  await page.setViewport({ width: 1300, height: 2200 });
  await open("gallery.ipynb", gallery);
  await lab.runAll();
  await checkBothThemes("trusted", "image/svg+xml");
});

// download returns the path of the file that an export has saved.
async function download(name) {
  await until(name, () => existsSync(inFolder("downloads", name)));
  return inFolder("downloads", name);
}

test("they survive export to HTML, with the dialog as it opens and unsanitised", async () => {
  await lab.command("docmanager:save");
  for (const name of ["sanitised", "unsanitised"]) {
    await lab.choose("File", "Save and Export Notebook As", "HTML");
    const box = await page.waitForSelector(".jp-Dialog input[type=checkbox]");
    if (name === "unsanitised") await box.click();
    assert.equal(await box.evaluate((element) => element.checked), name === "sanitised");
    await page.click(".jp-Dialog .jp-mod-accept");
    const path = await download("gallery.html");
    const exported = await page.browser().newPage();
    await exported.goto(pathToFileURL(path).href);
    await checkGallery(exported, name, "image/svg+xml").finally(() => exported.close());
    await page.bringToFront();
    rmSync(path);
  }
});

test("they show in a notebook from someone else, which is not trusted", async () => {
  // Jupyter trusts by content, so a copy of the notebook that was just run and saved would be trusted too.
  writeNotebook(inFolder("theirs.ipynb"), gallery.map((source) => `// By someone else\n${source}`));
  assert.throws(() => execFileSync(ergodic, ["run", "theirs.ipynb", "-o", "theirs.ipynb"], { cwd: jupyter.folder, stdio: "pipe" }));
  await open("theirs.ipynb");
  await checkBothThemes("untrusted", "image/png");
});

test("the exported script gives what its notebook gives", async () => {
  await open("quickstart.ipynb");
  await lab.choose("File", "Save and Export Notebook As", "Executable Script");
  const script = inFolder("quickstart.go");
  execFileSync("mv", [await download("quickstart.go"), script]);
  const results = (path) => execFileSync(ergodic, ["run", path], { encoding: "utf8" }).replace(/^\[#.*\n/gm, "");
  assert.match(results(script), /\(Intercept\)/);
  assert.equal(results(script), results(inFolder("quickstart.ipynb")));
});
