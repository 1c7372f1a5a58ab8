/** The script of the workers that do the protocol's arithmetic. */
import { loadSodium } from '../../platform/browser/sodium';
import { serveJobs } from '../../platform/browser/worker';
import { perform } from '../../protocol/tasks';

const ready = loadSodium();
serveJobs(async (job: Parameters<typeof perform>[0]) => (await ready, perform(job)));
