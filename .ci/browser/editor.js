// What a user does in a notebook. JupyterLab and Notebook 7 are built of the same parts, so this drives both.
import { writeFileSync } from "node:fs";

export const activeCell = ".jp-Notebook .jp-Cell.jp-mod-active";

export function writeNotebook(path, sources) {
  const cell = { cell_type: "code", metadata: {}, outputs: [], execution_count: null };
  const cells = sources.map((source, i) => ({ ...cell, id: `cell-${i}`, source }));
  const metadata = { kernelspec: { name: "ergodic", display_name: "Go (Ergodic)", language: "go" } };
  writeFileSync(path, JSON.stringify({ nbformat: 4, nbformat_minor: 5, metadata, cells }));
}

export class Editor {
  constructor(page) {
    this.page = page;
  }

  async open(url) {
    await this.page.goto(url);
    await this.page.waitForFunction(() => window.jupyterapp?.shell.currentWidget?.context?.isReady);
    await this.page.waitForSelector("#jupyterlab-splash", { hidden: true });
    await this.idle();
  }

  // idle waits until the kernel is free and no cell waits for it.
  idle() {
    return this.page.waitForFunction(() => {
      const { sessionContext, content } = jupyterapp.shell.currentWidget;
      const isWaiting = content.widgets.some((cell) => cell.model.executionState === "running");
      return sessionContext.session?.kernel?.status === "idle" && !isWaiting;
    }, { polling: 100 });
  }

  // cells returns the code cells as they would be saved.
  cells() {
    return this.page.evaluate(() => {
      return jupyterapp.shell.currentWidget.model.toJSON().cells.filter((cell) => cell.cell_type === "code");
    });
  }

  command(name, args = {}) {
    return this.page.evaluate((n, a) => jupyterapp.commands.execute(n, a).then(() => {}), name, args);
  }

  async choose(menu, ...items) {
    await this.page.locator(`::-p-xpath(//*[@class="lm-MenuBar-itemLabel" and .="${menu}"])`).click();
    for (const item of items) {
      await this.page.locator(`::-p-xpath(//*[@class="lm-Menu-itemLabel" and .="${item}"])`).click();
    }
  }

  async runAll() {
    await this.choose("Run", "Run All Cells");
    await this.page.waitForFunction(() => {
      return jupyterapp.shell.currentWidget.content.widgets.some((cell) => cell.model.executionCount > 0);
    });
  }

  async press(modifier, key) {
    await this.page.keyboard.down(modifier);
    await this.page.keyboard.press(key);
    await this.page.keyboard.up(modifier);
  }

  // type writes in a new cell, and leaves the cursor at the mark |, or at the end.
  async type(marked) {
    await this.command("notebook:insert-cell-below");
    await this.page.locator(`${activeCell} .cm-content`).click();
    await this.page.keyboard.type(marked.replace("|", ""));
    for (const _ of marked.split("|")[1] ?? "") {
      await this.page.keyboard.press("ArrowLeft");
    }
  }

  async run(code, awaited) {
    await this.type(code);
    await this.press("Control", "Enter");
    await this.shows(`${activeCell} .jp-OutputArea`, awaited);
  }

  shows(selector, text) {
    const isShown = (s, t) => [...document.querySelectorAll(s)].some((element) => element.innerText.includes(t));
    return this.page.waitForFunction(isShown, { polling: 100 }, selector, text);
  }
}
