// Bundled for the browser: shows outputs with JupyterLab's own output area.
import "@jupyterlab/outputarea/style/index.js";
import { OutputArea, OutputAreaModel } from "@jupyterlab/outputarea";
import { RenderMimeRegistry, standardRendererFactories } from "@jupyterlab/rendermime";
import { Widget } from "@lumino/widgets";

window.showOutputs = (values, trusted) => {
  const rendermime = new RenderMimeRegistry({ initialFactories: standardRendererFactories });
  Widget.attach(new OutputArea({ model: new OutputAreaModel({ values, trusted }), rendermime }), document.body);
};
