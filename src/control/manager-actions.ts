import { z } from 'zod';
import { declareStage } from './stage-declaration.js';

export const MOST_MIDDLE_STAGES = 64;

const filterId = z.int().min(1);
const pathId = z.int().min(0);
const portId = z.int().min(-1).default(-1);
const keep = z.boolean().default(false);

/** The actions of events that name no filter. */
export const managerDeclaration = declareStage({
  type: 'pipelineManager',
  description: 'Makes and removes filters and the paths between them',
  actions: {
    start: { description: 'Ends a pause. The system runs from the outset.', params: z.object({}) },
    pause: {
      description:
        'Stops what the outputs send and write, until `start`. Viewers stay connected, and sources run on.',
      params: z.object({}),
    },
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
        midFiltersIds: z
          .array(filterId)
          .max(MOST_MIDDLE_STAGES)
          .default([])
          .describe('The filters between, in order'),
        midReaderIds: z
          .array(portId)
          .max(MOST_MIDDLE_STAGES)
          .optional()
          .describe('Their readers, where they have several'),
        midWriterIds: z
          .array(portId)
          .max(MOST_MIDDLE_STAGES)
          .optional()
          .describe('Their writers, where they have several'),
        dstFilterId: filterId.describe('The filter that it ends at'),
        dstReaderId: portId.describe("The destination's reader, or -1 for the lowest free one"),
      }),
    },
    removePath: {
      description: 'Removes a path, and each of its filters that no other path uses. An unknown id succeeds.',
      params: z.object({ id: z.int().describe('The path'), keep: keep.describe('Keep its filters') }),
    },
    insertPathFilter: {
      description: 'Puts an existing filter into the middle of a running path',
      params: z.object({
        pathId: pathId.describe('The path'),
        id: filterId.describe('The filter to put in'),
        position: z
          .int()
          .min(0)
          .optional()
          .describe('Its place among the middle filters: 0 is first. Last unless given'),
      }),
    },
    removePathFilter: {
      description: 'Takes a middle filter out of a running path, and removes it unless another path uses it',
      params: z.object({
        pathId: pathId.describe('The path'),
        id: filterId.describe('The filter to take out'),
        keep: keep.describe('Keep the filter'),
      }),
    },
    replacePathFilter: {
      description: 'Swaps a middle filter of a running path for another, in one step. The old one is kept.',
      params: z.object({
        pathId: pathId.describe('The path'),
        id: filterId.describe('The filter to take out'),
        newId: filterId.describe('The existing filter to put in its place'),
      }),
    },
  },
});
