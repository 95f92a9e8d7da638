// Fetches a frame every second, and hands it to the panels.
/** @import { Diagram, Frame } from './types.js' */
import { ConnectorTable } from './connectors.js';
import { find, part } from './dom.js';
import { EnergyPanel } from './energy.js';
import { FeederPanel } from './feeder.js';
import { Freshness } from './freshness.js';
import { showFuses } from './fuses.js';
import { History } from './history.js';
import { arrange, leaveOutEmptyPanels } from './layout.js';
import { showMembers } from './members.js';
import { predictionChart } from './prediction-chart.js';
import { profileChart } from './profile-chart.js';
import { reasonsPanel } from './reasons.js';
import { showRelay } from './relay.js';
import { residualChart } from './residual-chart.js';
import { Refusal, hasToken, request, setToken } from './service.js';
import { showSummary } from './summary.js';
import { trafficPanel } from './traffic.js';

const REST_MS = 1000;

const freshness = new Freshness();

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
  arrange(diagram);
  const table = new ConnectorTable(diagram, refresh);
  const history = new History(diagram);
  const energy = new EnergyPanel();
  const tree = new FeederPanel(diagram, bus => table.narrowToBus(bus));
  const others = [
    reasonsPanel(diagram, why => table.narrowToReason(why), bus => tree.goTo(bus)),
    trafficPanel(diagram, refresh),
    profileChart(diagram),
    predictionChart(diagram),
    residualChart(diagram.colours),
  ];

  /** @param {Frame} frame */
  function show(frame) {
    part('#panels').hidden = false;
    leaveOutEmptyPanels(diagram, frame);
    showMembers(diagram, frame);
    showRelay(frame.relay);
    const { feeder } = frame;
    if (!feeder) return;
    showSummary(diagram, frame, feeder);
    showFuses(diagram, feeder);
    if (diagram.has_impedances) tree.show(feeder, frame.members);
    [table, history, energy].forEach(panel => panel.show(feeder));
    others.forEach(showPanel => showPanel(feeder));
  }

  return { digest, show, query: () => ({ ...table.query(), ...history.query() }) };
}

async function update() {
  if (!panels) {
    // The digest is fetched first, so that a change between the two requests shows as one.
    const never = String(Number.MAX_SAFE_INTEGER);
    const { diagram: digest } = await request('frame', { since: never, minute: never });
    panels = createPanels(await request('diagram'), digest);
  }

  /** @type {Frame} */
  const frame = await request('frame', panels.query());
  if (panels.digest !== frame.diagram) return location.reload();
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
