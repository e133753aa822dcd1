// A Jupyter server with the notebooks written out, and a headless Chromium, both kept to the loopback address.
import { execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import puppeteer from "puppeteer-core";

export const patience = 60_000;

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  server.close();
  return port;
}

export async function startJupyter() {
  const root = mkdtempSync(join(tmpdir(), "jupyter"));
  const token = randomUUID();
  const port = await freePort();
  const env = { ...process.env, JUPYTER_DATA_DIR: join(root, "data"), JUPYTER_CONFIG_DIR: join(root, "config"), JUPYTER_TOKEN: token };
  const ergodic = process.env.ERGODIC ?? "ergodic";
  execFileSync(ergodic, ["install"], { env });
  execFileSync(ergodic, ["notebooks", join(root, "notebooks")]);
  const options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", `--port=${port}`, "--port-retries=0", "--log-level=ERROR"];
  const server = spawn("jupyter-notebook", options, { env, cwd: join(root, "notebooks"), stdio: ["ignore", "ignore", "inherit"] });
  const exited = once(server, "exit");
  const url = `http://127.0.0.1:${port}/`;
  const stop = async () => {
    server.kill();
    await exited;
    rmSync(root, { recursive: true });
  };
  for (const deadline = Date.now() + patience; !(await fetch(`${url}api`).catch(() => null)); await sleep(200)) {
    if (Date.now() > deadline || server.exitCode !== null) {
      await stop();
      throw new Error("Jupyter did not start");
    }
  }
  return { url, token, stop };
}

export async function startBrowser() {
  const browser = await puppeteer.launch({
    executablePath: "/usr/bin/chromium",
    args: ["--no-sandbox", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    defaultViewport: { width: 1000, height: 1000 },
  });
  const page = await browser.newPage();
  page.setDefaultTimeout(patience);
  return { page, stop: () => browser.close() };
}

// Pictures are kept only if SCREENSHOTS names a folder.
export async function screenshot(page, name, options = {}) {
  if (process.env.SCREENSHOTS) {
    mkdirSync(process.env.SCREENSHOTS, { recursive: true });
    await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), ...options });
  }
}
