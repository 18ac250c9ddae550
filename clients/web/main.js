import { Daemon } from "./daemon/daemon.js";
import { Motion } from "./daemon/motion.js";
import { GraphView } from "./graph/graph.js";
import { setUpControls } from "./panels/controls.js";
import { setUpCues } from "./panels/cues.js";
import { setUpImporting } from "./panels/importing.js";
import { setUpInspector } from "./panels/inspector.js";
import { LinkEditor } from "./panels/link_editor.js";
import { Palette } from "./panels/palette.js";
import { setUpPresets } from "./panels/presets.js";
import { setUpProblems } from "./panels/problems.js";
import { setUpRoutes } from "./panels/routes.js";
import { setUpStatus } from "./panels/status.js";
import { setUpToolbar } from "./panels/toolbar.js";
import { setUpTransport } from "./panels/transport.js";
import { nodeView } from "./plot/node_view.js";
import { PathView } from "./plot/path_view.js";
import { Stage } from "./plot/stage.js";

const daemon = new Daemon();
const motion = new Motion(daemon);

const stage = new Stage(daemon, motion);
const path = new PathView(daemon, motion, stage.redraw);
stage.views = { path, node: nodeView(daemon) };

const palette = new Palette(daemon);
const editor = new LinkEditor(daemon, (route) => palette.open(route));
const edit = editor.open.bind(editor);
setUpInspector(daemon, new GraphView(daemon, motion, edit));
setUpControls(daemon, motion);
setUpTransport(daemon, motion);
setUpRoutes(daemon, edit);
setUpImporting(daemon, () => path.slot);
for (const setUp of [setUpStatus, setUpProblems, setUpToolbar, setUpCues, setUpPresets]) setUp(daemon);
daemon.link.connect();
