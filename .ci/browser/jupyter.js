// Jupyter's servers and a headless Chromium, all kept to the loopback address.
import { execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import puppeteer from "puppeteer-core";

export const patience = 60_000;
export const ergodic = process.env.ERGODIC ?? "ergodic";
if (!process.env.ERGODIC_TEST_JUPYTER) {
  throw new Error("Set ERGODIC_TEST_JUPYTER to a folder that .ci/jupyter has made");
}
export const programs = join(process.env.ERGODIC_TEST_JUPYTER, "bin");

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  server.close();
  return port;
}

// until polls a condition, and returns its first value that is true.
export async function until(what, condition, limit = patience) {
  for (const deadline = Date.now() + limit; Date.now() < deadline; await sleep(200)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`Gave up waiting for ${what}`);
}

// serve starts a server and waits until url answers. It returns a function that stops it.
export async function serve(program, args, options, url, limit = patience) {
  const server = spawn(resolve(programs, program), args, { ...options, stdio: ["ignore", "ignore", "inherit"] });
  const exited = once(server, "exit");
  const stop = () => (server.kill(), exited);
  try {
    await until(program, async () => server.exitCode !== null || (await fetch(url).catch(() => null))?.ok, limit);
    if (server.exitCode !== null) throw new Error(`${program} did not start`);
  } catch (error) {
    await stop();
    throw error;
  }
  return stop;
}

// startJupyter serves the shipped notebooks, in folder, through jupyter-lab or jupyter-notebook.
export async function startJupyter(program) {
  const root = mkdtempSync(join(tmpdir(), "jupyter"));
  const folder = join(root, "notebooks");
  const token = randomUUID();
  const port = await freePort();
  const env = { ...process.env, JUPYTER_TOKEN: token };
  env.JUPYTER_DATA_DIR = join(root, "data");
  env.JUPYTER_CONFIG_DIR = join(root, "config");
  execFileSync(ergodic, ["install"], { env });
  execFileSync(ergodic, ["notebooks", folder]);
  const args = ["--no-browser", "--allow-root", "--ip=127.0.0.1", `--port=${port}`, "--port-retries=0"];
  args.push("--log-level=ERROR", "--expose-app-in-browser", ...labArguments);
  const url = `http://127.0.0.1:${port}/`;
  const stop = await serve(program, args, { env, cwd: folder }, `${url}api`);
  return { url, token, folder, stop: () => stop().then(() => rmSync(root, { recursive: true })) };
}

// JupyterLab would otherwise ask the network for news, updates and extensions, and keep the tests from its objects.
export const labSettings = {
  news_url: null,
  check_for_updates_class: "jupyterlab.NeverCheckForUpdate",
  extension_manager: "readonly",
  expose_app_in_browser: true,
  log_level: "ERROR",
};
export const labArguments = Object.entries(labSettings).map(([name, value]) => `--LabApp.${name}=${value ?? "None"}`);

export async function startBrowser() {
  const browser = await puppeteer.launch({
    executablePath: "/usr/bin/chromium",
    args: ["--no-sandbox", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    defaultViewport: { width: 1300, height: 1000 },
  });
  const page = await browser.newPage();
  page.setDefaultTimeout(patience);
  page.on("dialog", (dialog) => dialog.accept());
  return { page, stop: () => browser.close() };
}

// Pictures are kept only if SCREENSHOTS names a folder.
export async function screenshot(page, name, options = {}) {
  if (process.env.SCREENSHOTS) {
    mkdirSync(process.env.SCREENSHOTS, { recursive: true });
    await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), ...options });
  }
}
