import "./parts/base.css";
import "./parts/controls.css";
import { render } from "preact";
import { stayConnected } from "./deck/connection.js";
import { App } from "./shell/app.js";

stayConnected();
render(<App />, document.getElementById("console")!);
