import { z } from 'zod';
import { declareStage } from './stage-declaration.js';

const filterId = z.int().min(1);
const pathId = z.int().min(0);
const portId = z.int().min(-1).default(-1);
const keep = z.boolean().default(false);

/** The actions of events that name no filter. */
export const managerDeclaration = declareStage({
  type: 'pipelineManager',
  description: 'Makes and removes filters and the paths between them',
  actions: {
    start: { description: 'Runs the system. It runs from the outset.', params: z.object({}) },
    stop: {
      description: 'Finishes the outputs, removes every path and filter, and cancels delayed events',
      params: z.object({}),
    },
    getState: { description: 'Describes every filter and path', params: z.object({}) },
    createFilter: {
      description: 'Makes a filter',
      params: z.object({
        id: filterId.describe('An id that no filter has'),
        type: z.string().describe('A filter type'),
      }),
    },
    removeFilter: {
      description: 'Removes a filter that no path uses',
      params: z.object({ id: filterId.describe('The filter') }),
    },
    createPath: {
      description: 'Links an origin, middle filters and a destination',
      params: z.object({
        id: pathId.describe('An id that no path has'),
        orgFilterId: filterId.describe('The filter that it starts at'),
        orgWriterId: portId.describe("The origin's writer, or -1 for the first that fits"),
        midFiltersIds: z.array(filterId).max(64).default([]).describe('The filters between, in order'),
        midReaderIds: z.array(portId).max(64).optional().describe('Their readers, where they have several'),
        midWriterIds: z.array(portId).max(64).optional().describe('Their writers, where they have several'),
        dstFilterId: filterId.describe('The filter that it ends at'),
        dstReaderId: portId.describe("The destination's reader, or -1 for the lowest free one"),
      }),
    },
    removePath: {
      description: 'Removes a path, and each of its filters that no other path uses. An unknown id succeeds.',
      params: z.object({ id: z.int().describe('The path'), keep: keep.describe('Keep its filters') }),
    },
  },
});
