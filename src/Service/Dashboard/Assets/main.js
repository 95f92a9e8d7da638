// Fetches a frame every second, and hands it to the panels.
/** @import { Diagram, Frame } from './types.js' */
import { ConnectorTable } from './connectors.js';
import { find, part } from './dom.js';
import { FeederPanel } from './feeder.js';
import { Freshness } from './freshness.js';
import { showMembers } from './members.js';
import { PowerChart } from './power-chart.js';
import { predictionChart } from './prediction-chart.js';
import { profileChart } from './profile-chart.js';
import { reasonsPanel } from './reasons.js';
import { residualChart } from './residual-chart.js';
import { Refusal, hasToken, request, setToken } from './service.js';
import { showSummary } from './summary.js';
import { trafficPanel } from './traffic.js';

const REST_MS = 1000;

const freshness = new Freshness();
const table = new ConnectorTable(refresh);

/** @type {ReturnType<typeof createPanels> | null} */
let panels = null;
let timer = 0;
let fetching = false;
let wantedAgain = false;

/**
 * @param {Diagram} diagram
 * @param {string} digest
 */
function createPanels(diagram, digest) {
  const power = new PowerChart(diagram.colours);
  const tree = new FeederPanel(diagram, bus => table.narrowToBus(bus));
  const others = [
    reasonsPanel(diagram, why => table.narrowToReason(why), bus => tree.goTo(bus)),
    trafficPanel(diagram, refresh),
    profileChart(diagram),
    predictionChart(diagram.colours),
    residualChart(diagram.colours),
  ];

  /** @param {Frame} frame */
  function show(frame) {
    part('#panels').hidden = false;
    part('#panels').classList.toggle('waiting', !frame.feeder);
    showMembers(diagram, frame);
    const { feeder } = frame;
    if (!feeder) return;
    showSummary(diagram, frame, feeder);
    tree.show(feeder, frame.members);
    table.show(feeder);
    power.show(feeder);
    others.forEach(showPanel => showPanel(feeder));
  }

  return { digest, power, show };
}

async function update() {
  /** @type {Frame} */
  const frame = await request('frame', { ...table.query(), since: String(panels?.power.lastAt ?? 0) });
  if (panels && panels.digest !== frame.diagram) return location.reload();
  panels ??= createPanels(await request('diagram'), frame.diagram);
  part('#sign-in').hidden = true;
  part('#sign-out').hidden = !hasToken();
  panels.show(frame);
  freshness.heard(frame);
}

/** Updates now, or as soon as the request under way has ended. */
async function refresh() {
  wantedAgain = fetching;
  if (fetching) return;
  clearTimeout(timer);
  fetching = true;
  freshness.asked();
  try {
    await update();
  } catch (error) {
    if (error instanceof Refusal && error.status === 401) return askForToken();
    freshness.failed(error instanceof Refusal ? error.message : '');
    console.warn(error);
  } finally {
    fetching = false;
    freshness.ended();
  }
  timer = setTimeout(refresh, wantedAgain ? 0 : REST_MS);
}

function askForToken() {
  part('#token-refused').hidden = !hasToken();
  setToken(null);
  freshness.locked();
  part('#panels').hidden = part('#sign-out').hidden = true;
  part('#sign-in').hidden = false;
  part('#token').focus();
}

part('#sign-in').addEventListener('submit', event => {
  event.preventDefault();
  const field = find('#token', HTMLInputElement);
  setToken(field.value.trim());
  field.value = '';
  refresh();
});
part('#sign-out').addEventListener('click', () => {
  setToken(null);
  location.reload();
});

// A browser slows the timers of a hidden tab down to one a minute.
document.addEventListener('visibilitychange', () => {
  if (!document.hidden && part('#sign-in').hidden) refresh();
});
refresh();
