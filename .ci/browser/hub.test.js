// Logs in to a JupyterHub whose kernel was installed for all users, and runs cells as one who is not root.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { chmodSync, chownSync, cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { Editor, writeNotebook } from "./editor.js";
import { ergodic, freePort, labArguments, programs, screenshot, serve, startBrowser } from "./jupyter.js";

// A hub that runs as root starts each server as its user. Any other can only start them as itself.
const user = process.getuid() === 0 ? "nobody" : userInfo().username;
const [uid, gid] = ["-u", "-g"].map((which) => Number(execFileSync("id", [which, user])));

test("a user who is not root runs cells under JupyterHub", async (t) => {
  const root = mkdtempSync(join(tmpdir(), "hub"));
  let stop, browser;
  t.after(async () => {
    await browser?.stop();
    await stop?.();
    rmSync(root, { recursive: true });
  });
  chmodSync(root, 0o755);
  const [home, prefix] = [join(root, "home"), join(root, "prefix")];
  cpSync(ergodic, join(prefix, "bin/ergodic"));
  execFileSync(join(prefix, "bin/ergodic"), ["install", "--prefix", prefix]);
  mkdirSync(home);
  writeNotebook(join(home, "mine.ipynb"), [
    'fmt.Println("user", os.Getuid())',
    'model := must(glm.Binary("y ~ glu", datasets.Pima()))\ndraws := must(mcmc.Sample(ctx, model, mcmc.Options{}))',
    'must(draws.Save("mine.draws"))\nplots.Trace(draws)',
  ]);
  for (const path of [home, join(home, "mine.ipynb")]) chownSync(path, uid, gid);

  const password = randomUUID();
  const address = async () => `http://127.0.0.1:${await freePort()}`;
  const url = await address();
  const config = {
    JupyterHub: { bind_url: url, hub_bind_url: await address(), authenticator_class: "dummy", log_level: "ERROR" },
    ConfigurableHTTPProxy: { api_url: await address(), log_level: "error" },
    DummyAuthenticator: { password, allowed_users: [user] },
    Spawner: {
      cmd: [join(programs, "jupyterhub-singleuser")],
      args: ["--log-level=ERROR", ...labArguments],
      environment: {
        JUPYTER_PATH: join(prefix, "share/jupyter"),
        // The hub sets HOME from the user's account, and nobody's does not exist.
        JUPYTER_DATA_DIR: join(home, ".data"),
        JUPYTER_CONFIG_DIR: join(home, ".config"),
        XDG_CACHE_HOME: join(home, ".cache"),
      },
      notebook_dir: home,
      http_timeout: 60,
    },
  };
  if (process.getuid() !== 0) {
    config.JupyterHub.spawner_class = "simple";
    config.SimpleLocalProcessSpawner = { home_dir_template: home };
  }
  writeFileSync(join(root, "hub.json"), JSON.stringify(config));
  const env = { PATH: `${programs}:/usr/bin:/bin`, LANG: "C.UTF-8" };
  stop = await serve("jupyterhub", ["--config=hub.json"], { cwd: root, env }, `${url}/hub/api`);

  browser = await startBrowser();
  const { page } = browser;
  await page.goto(`${url}/hub/login`);
  await page.type("#username_input", user);
  await page.type("#password_input", password);
  await page.click("#login_submit");
  await page.waitForSelector(".jp-Launcher [title^='Go (Ergodic)']");
  const lab = new Editor(page);
  await lab.open(`${url}/user/${user}/lab/tree/mine.ipynb`);
  await lab.runAll();
  await lab.idle();
  await screenshot(page, "hub");
  const [who, , figure] = await lab.cells();
  assert.equal(who.outputs[0].text, `user ${uid}\n`);
  assert.match(figure.outputs[0].data["image/svg+xml"], /<svg/);
});
