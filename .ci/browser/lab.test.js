// Drives the kernel with JupyterLab's client library, and shows what it sends in JupyterLab's output area.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { KernelManager, ServerConnection } from "@jupyterlab/services";
import { build } from "esbuild";
import WebSocket from "ws";
import { screenshot, startBrowser, startJupyter } from "./jupyter.js";

let jupyter, browser, manager, kernel, bundle;

before(async () => {
  jupyter = await startJupyter();
  browser = await startBrowser();
  const settings = { baseUrl: jupyter.url, wsUrl: jupyter.url.replace("http", "ws"), token: jupyter.token, appendToken: true, WebSocket };
  manager = new KernelManager({ serverSettings: ServerConnection.makeSettings(settings) });
  kernel = await manager.startNew({ name: "ergodic" });
  const loader = Object.fromEntries([".svg", ".png", ".woff", ".woff2", ".ttf", ".eot"].map((kind) => [kind, "dataurl"]));
  const { outputFiles } = await build({ entryPoints: ["outputarea.js"], bundle: true, write: false, outdir: "out", loader, logLevel: "error" });
  bundle = Object.fromEntries(outputFiles.map((file) => [file.path.split(".").at(-1), file.text]));
});

after(async () => {
  await kernel?.shutdown();
  manager?.dispose();
  await browser?.stop();
  await jupyter?.stop();
});

// execute returns the outputs as a notebook stores them. The library drops a message that it finds malformed.
async function execute(code, onOutput = () => {}) {
  const outputs = [];
  const future = kernel.requestExecute({ code, allow_stdin: true, stop_on_error: false });
  future.onStdin = (request) => future.sendInputReply({ status: "ok", value: "17" }, request.header);
  future.onIOPub = ({ header, content }) => {
    if (["stream", "display_data", "execute_result", "error"].includes(header.msg_type)) {
      outputs.push({ output_type: header.msg_type, ...content });
      onOutput();
    }
  };
  await future.done;
  return outputs;
}

test("every request gets a reply that the library accepts", async () => {
  assert.equal((await kernel.info).language_info.name, "go");
  assert.equal((await execute("var n int\nfmt.Scan(&n)\nn + 1")).at(-1).data["text/plain"], "18");
  const completion = (await kernel.requestComplete({ code: "math.Sqrt2 + math.Lga", cursor_pos: 21 })).content;
  assert.deepEqual(completion.matches, ["Lgamma"]);
  assert.equal(completion.metadata._jupyter_types_experimental[0].type, "function");
  assert.match((await kernel.requestInspect({ code: "math.Sin", cursor_pos: 8, detail_level: 0 })).content.data["text/plain"], /sine/);
  assert.equal((await kernel.requestIsComplete({ code: "for {" })).content.status, "incomplete");
  assert.equal((await kernel.requestHistory({ hist_access_type: "tail", n: 1, output: false, raw: true })).content.history.length, 1);
  assert.deepEqual((await kernel.requestCommInfo({})).content.comms, {});
});

test("interrupt, reconnect and restart", async () => {
  assert.equal((await execute('fmt.Println("on")\nfor {}', () => kernel.interrupt())).at(-1).ename, "Interrupted");
  await kernel.reconnect();
  assert.equal((await execute("n"))[0].data["text/plain"], "17");
  await kernel.restart();
  assert.equal((await execute("n"))[0].ename, "CompileError");
});

const gallery = `model := must(glm.Binary("y ~ glu + bmi", datasets.Pima(), glm.Options{Link: glm.Probit}))
short := must(mcmc.Sample(ctx, model.Augmented(), mcmc.Options{Draws: 50}))
display.Show(short)
display.Show(must(frame.Parse("name,cost\\n<img src=x onerror=alert(1)>,1\\n$a$ & <b>b</b>,2")))
display.Show(plots.Trace(short).Title("</svg><script>alert(1)</script>"))
slow := mcmc.Gibbs([]string{"x"}, []float64{0}, func(x []float64, rng *variate.Stream) { time.Sleep(time.Millisecond); x[0] = rng.Normal() })
must(mcmc.Sample(ctx, slow, mcmc.Options{Chains: 1, Warmup: 1}))
fmt.Fprintln(os.Stderr, "a notice")
[]int{}[len(short.Names())]`;

// leastContrast runs in the page. It returns WCAG's ratio for the text that stands out least from what is behind it.
function leastContrast() {
  const channels = (color) => [...color.match(/[\d.]+/g).map(Number), 1].slice(0, 4);
  const over = ([r, g, b, alpha], behind) => [r, g, b].map((value, i) => alpha * value + (1 - alpha) * behind[i]);
  const backdrop = (element) => (element ? over(channels(getComputedStyle(element).backgroundColor), backdrop(element.parentElement)) : [255, 255, 255]);
  const luminance = (rgb) => 0.05 + rgb.reduce((sum, value, i) => sum + [0.2126, 0.7152, 0.0722][i] * (value / 255) ** 2.2, 0);
  const ratios = [...document.querySelectorAll(".jp-RenderedHTML *")]
    .filter((element) => [...element.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim()))
    .map((element) => luminance(over(channels(getComputedStyle(element).color), backdrop(element))) / luminance(backdrop(element)));
  return Math.min(...ratios.map((ratio) => Math.max(ratio, 1 / ratio)));
}

test("outputs show whole and legible: light and dark, trusted and not", async () => {
  const outputs = await execute(gallery);
  assert.equal(outputs.at(-1).ename, "Panic");
  const { page } = browser;
  for (const theme of ["light", "dark"]) {
    for (const trusted of [true, false]) {
      await page.goto("about:blank");
      await page.addStyleTag({ content: `${bundle.css} body { background: var(--jp-layout-color0); color: var(--jp-ui-font-color1) }` });
      await page.addStyleTag({ path: `node_modules/@jupyterlab/theme-${theme}-extension/style/variables.css` });
      await page.addScriptTag({ content: bundle.js });
      await page.evaluate((values, isTrusted) => showOutputs(values, isTrusted), outputs, trusted);
      await page.waitForFunction(() => document.querySelector("img")?.naturalWidth > 200 && document.body.innerText.includes("index out of range"));
      await screenshot(page, `lab-${theme}-${trusted ? "trusted" : "untrusted"}`, { fullPage: true });
      const text = await page.evaluate(() => document.body.innerText);
      for (const part of ["(Intercept)", "Warning:", "<img src=x onerror=alert(1)>", "$a$ & <b>b</b>", "1 chain", "a notice"]) {
        assert.ok(text.includes(part), `${part} is not shown`);
      }
      assert.equal(await page.$$eval("img, .jp-OutputArea script", (found) => found.length), 1);
      assert.ok((await page.evaluate(leastContrast)) >= 4.5, `some text is too faint in the ${theme} theme`);
    }
  }
});
