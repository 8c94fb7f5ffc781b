// Plays runs of TSCH-Sim until every node has joined, and prints their times and the CPU time as JSON.
// Usage: node tsch_sim_driver.mjs CONFIG CHECKOUT. TSCH-Sim reads its first argument as it is imported.
import path from "node:path";
import { pathToFileURL } from "node:url";

const source = (name) => import(pathToFileURL(path.resolve(process.argv[3], "source", name)));
const config = (await source("config.mjs")).default;
const simulator = await source("simulator.mjs");
const time = await source("time.mjs");

const joinTime = (node) =>
  config.ROUTING_ALGORITHM === "RPL" ? node.routing.stats_join_time_sec : node.stats_tsch_join_time_sec;

function play(seed) {
  config.SIMULATION_SEED = seed;
  const network = simulator.construct_simulation(false);
  const nodes = [...network.nodes.values()];
  nodes.forEach((node) => node.initialize());
  while (time.timeline.seconds < config.SIMULATION_DURATION_SEC) {
    time.timeline.step();
    network.step();
    // Looking once a second keeps this driver's own cost out of the figure.
    if (time.timeline.asn % 100 === 0 && nodes.every((node) => joinTime(node) !== null)) {
      return Math.max(...nodes.map(joinTime));
    }
  }
  return null;
}

// Its generator gives alike runs for seeds that are close.
const seeds = Array.from({ length: config.SIMULATION_NUM_RUNS }, (_, run) => (run * 2654435761) % 2 ** 31);
const before = process.cpuUsage();
const seconds = seeds.map(play);
const { user, system } = process.cpuUsage(before);
console.log(JSON.stringify({ seconds, cpu: (user + system) / 1e6 }));
