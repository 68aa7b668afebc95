export type { Reply } from '../control/pipeline-manager.js';
export type { Report } from '../control/reports.js';
export type { Activity, Link } from '../control/watching/activity.js';
export type { Level } from '../control/watching/levels.js';
export type { Camera } from '../control/watching/probe.js';
export type { FilterState, PathState, State, Stream } from '../server/messages.js';
export { Client, RequestError } from './client.js';
export { type Command, type FilterCommands, type FilterType, filter, manager } from './commands.js';
export type { Watchers } from './watch.js';
