// Follows the README on a machine that has micromamba and no Jupyter.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { Editor } from "./editor.js";
import { freePort, labSettings, serve, startBrowser } from "./jupyter.js";

// linkTools fills a folder with the programs of the PATH, less Jupyter and the other means of installing it.
function linkTools(folder) {
  const linked = new Set();
  mkdirSync(folder);
  for (const source of process.env.PATH.split(":").filter(existsSync)) {
    for (const name of readdirSync(source)) {
      if (linked.has(name) || /^(jupyter|python|pipx|uv$|apt-get)/.test(name)) continue;
      linked.add(name);
      symlinkSync(resolve(source, name), join(folder, name));
    }
  }
}

test("install.sh --open gets JupyterLab from conda-forge, and opens the quickstart", async (t) => {
  const root = mkdtempSync(join(tmpdir(), "install"));
  let stop, browser;
  t.after(async () => {
    await browser?.stop();
    await stop?.();
    rmSync(root, { recursive: true });
  });
  const [prefix, config, tools] = ["prefix", "config", "tools"].map((name) => join(root, name));
  linkTools(tools);
  mkdirSync(config);
  const settings = {
    ServerApp: { log_level: "ERROR" },
    LabApp: { ...labSettings, open_browser: false },
    FileCheckpoints: { checkpoint_dir: join(root, "checkpoints") },
  };
  writeFileSync(join(config, "jupyter_lab_config.json"), JSON.stringify(settings));
  const [port, token] = [await freePort(), randomUUID()];
  const env = { ...process.env, PATH: tools, JUPYTER_PATH: "", JUPYTER_PORT: port, JUPYTER_TOKEN: token };
  env.JUPYTER_DATA_DIR = join(root, "data");
  env.JUPYTER_CONFIG_DIR = config;
  const url = `http://127.0.0.1:${port}/`;
  stop = await serve(resolve("../../install.sh"), ["--prefix", prefix, "--open"], { env }, `${url}api`, 600_000);

  browser = await startBrowser();
  const lab = new Editor(browser.page);
  await lab.open(`${url}lab/tree/quickstart.ipynb?token=${token}`);
  // The notebook is the checkout's own, so the code runs beside it and changes nothing.
  const status = await browser.page.evaluate(async () => {
    const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
    return (await kernel.requestExecute({ code: "datasets.Pima()" }).done).content.status;
  });
  assert.equal(status, "ok");

  env.JUPYTER_PATH = join(prefix, "share/jupyter");
  env.ERGODIC_COMPILE = "never";
  const findings = execFileSync(join(prefix, "bin/ergodic"), ["doctor"], { env, encoding: "utf8" });
  assert.ok(findings.includes(`Jupyter is ${prefix}/share/ergodic/jupyter/bin/jupyter-lab`), findings);
});
