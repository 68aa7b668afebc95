import { createRequire } from 'node:module';
import { z } from 'zod';
import { managerDeclaration } from '../control/manager-actions.js';
import type { StageDeclaration } from '../control/stage-declaration.js';
import { STAGE_CLASSES } from '../control/stage-types.js';
import { PACKAGE_ROOT } from '../core/package-root.js';

const wholeNumber = (name: string, least: number, most: number) => {
  const error = `${name} must be a whole number from ${least} to ${most}`;
  return z.coerce.number({ error }).int({ error }).min(least, { error }).max(most, { error });
};

export const snapshotParams = z.object({
  filter: wholeNumber('the filter', 1, Number.MAX_SAFE_INTEGER).describe("The filter's id"),
  writer: wholeNumber('the writer', -1, Number.MAX_SAFE_INTEGER).describe(
    'Its writer, or -1 for the first with video',
  ),
  width: wholeNumber('width', 16, 3840).optional().describe('Scale a wider picture down to this'),
});

export const probeParams = z.object({
  uri: z
    .string({ error: 'uri must be an RTSP address, as text' })
    .max(4096, { error: 'uri must have at most 4096 characters' })
    .describe('rtsp://[user:password@]host[:port]/path'),
});

function jsonSchema(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  const { $schema: _, ...rest } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return rest;
}

/** A schema for each action's event, named `type.action`. */
function eventSchemas({ type, actions }: StageDeclaration): [string, object][] {
  const isManager = type === managerDeclaration.type;
  return Object.entries(actions).map(([action, { description, params }]) => {
    const paramsSchema = jsonSchema(params);
    const schema = {
      type: 'object',
      description,
      required: ['action', ...(isManager ? [] : ['filterId']), ...(paramsSchema.required ? ['params'] : [])],
      properties: {
        action: { type: 'string', const: action },
        filterId: isManager
          ? { type: 'integer', const: 0 }
          : { type: 'integer', minimum: 1, description: `The id of a filter of the type ${type}` },
        params: paramsSchema,
        delay: { type: 'number', minimum: 0, description: 'Run it after so many ms' },
      },
    };
    return [`${type}.${action}`, schema];
  });
}

const named = (name: string): object => ({ $ref: `#/components/schemas/${name}` });
const listOf = (items: object): object => ({ type: 'array', items });
const objectOf = (properties: object): object => ({ type: 'object', properties });
const each = (type: string, ...names: string[]): object =>
  Object.fromEntries(names.map((name) => [name, { type }]));
const content = (description: string, schema: object, type = 'application/json'): object => ({
  description,
  content: { [type]: { schema } },
});
const refusals = (reasons: Record<number, string>): object =>
  Object.fromEntries(Object.entries(reasons).map(([code, text]) => [code, content(text, named('Reply'))]));

function operation(operationId: string, summary: string, success: object, reasons = {}): object {
  const guards = { 401: 'The token is missing or wrong', 403: 'The Host or Origin is not allowed' };
  return { operationId, summary, responses: { 200: success, ...refusals({ ...guards, ...reasons }) } };
}

const get = (...args: Parameters<typeof operation>): object => ({ get: operation(...args) });

const STATE = {
  filters: listOf({
    ...objectOf({
      id: { type: 'integer' },
      ...each('string', 'type', 'role'),
      health: objectOf({ status: { enum: ['ok', 'warning', 'error'] }, lastError: { type: 'string' } }),
    }),
    additionalProperties: true,
  }),
  paths: listOf(
    objectOf({
      ...each('integer', 'id', 'originFilter', 'originWriter', 'destinationFilter', 'destinationReader'),
      ...each('integer', 'avgDelay', 'lostBlocs'),
      filters: listOf({ type: 'integer' }),
    }),
  ),
};

const TEXT_OR_NULL = { type: ['string', 'null'] };

const PATHS = {
  '/api/events': {
    post: {
      ...operation('runEvents', 'Runs events in order', content('All are in effect', named('Reply')), {
        400: 'The request or a parameter is malformed',
        404: 'An event names something that is not there',
        409: 'An event clashes with something that is there',
        413: 'The request is too large',
        422: 'An event was understood, and could not be done',
      }),
      requestBody: {
        required: true,
        ...content('A list of events, or one event', { anyOf: [named('EventList'), named('Event')] }),
      },
    },
  },
  '/api/probe': {
    post: {
      ...operation(
        'probeCamera',
        'Plays an RTSP address until media arrives, and changes nothing',
        content('What it sends', objectOf({ tracks: listOf(objectOf(each('string', 'medium', 'codec'))) })),
        { 400: 'The address is malformed', 409: 'Too many are being tried', 422: 'It does not play' },
      ),
      requestBody: { required: true, ...content('The camera', jsonSchema(probeParams)) },
    },
  },
  '/api/state': get('getState', 'Describes every filter and path', content('The state', objectOf(STATE))),
  '/api/activity': get(
    'getActivity',
    'Gives the caps and traffic of each link, and the time in each filter',
    content(
      'The activity',
      objectOf({
        time: { type: 'number' },
        links: listOf(
          objectOf({
            ...each('integer', 'path', 'from', 'writer', 'to', 'reader', 'frames', 'bytes'),
            ...each('string', 'medium', 'caps'),
          }),
        ),
        filters: listOf(objectOf(each('integer', 'id', 'time'))),
      }),
    ),
  ),
  '/api/show': get(
    'getShow',
    'Gives the graph as a show file, without passwords and stream keys',
    content('The show file', objectOf({ version: { type: 'integer' }, events: listOf(named('Event')) })),
  ),
  '/api/filters/{filter}/writers/{writer}/snapshot.jpg': {
    ...get('getSnapshot', "Takes a video writer's next picture", content('The picture', {}, 'image/jpeg'), {
      400: 'A parameter is malformed, or the writer gives no video',
      404: 'There is no such filter or writer',
      503: 'No picture came in time',
    }),
    parameters: Object.entries(snapshotParams.shape).map(([name, schema]) => ({
      name,
      in: name === 'width' ? 'query' : 'path',
      required: name !== 'width',
      schema: jsonSchema(schema),
    })),
  },
  '/api/openapi.json': get('getOpenApi', 'Gives this document', content('OpenAPI 3.1', { type: 'object' })),
  '/streams': get(
    'getStreams',
    "Lists the dashers' manifests",
    content(
      'Each dasher',
      listOf(
        objectOf({
          id: { type: 'integer' },
          name: { type: 'string' },
          dash: TEXT_OR_NULL,
          hls: TEXT_OR_NULL,
        }),
      ),
    ),
  ),
  '/metrics': get(
    'getMetrics',
    'Gives metrics',
    content("Prometheus's format", { type: 'string' }, 'text/plain'),
  ),
  '/healthz': {
    get: {
      operationId: 'getHealth',
      summary: 'Says that the server is up',
      security: [],
      responses: { 200: content('It is', objectOf({ status: { const: 'ok' } })) },
    },
  },
};

/** Describes the HTTP API, with every action that the stages declare. */
export function openApiDocument(): object {
  const { version, description } = createRequire(PACKAGE_ROOT)('./package.json');
  const declarations = [managerDeclaration, ...STAGE_CLASSES.map(({ stageDeclaration }) => stageDeclaration)];
  const events = declarations.flatMap(eventSchemas);
  return {
    openapi: '3.1.0',
    info: { title: 'Millrace', version, description },
    security: [{ token: [] }, {}],
    paths: PATHS,
    components: {
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
      schemas: {
        EventList: {
          ...objectOf({
            events: listOf(named('Event')),
            atomic: { type: 'boolean', description: 'Apply all or none, on the same frame' },
          }),
          required: ['events'],
        },
        Event: { anyOf: events.map(([name]) => named(name)) },
        Reply: {
          ...objectOf({
            error: TEXT_OR_NULL,
            results: listOf(objectOf({ action: { type: 'string' }, error: TEXT_OR_NULL })),
            warnings: listOf({ type: 'string' }),
            ...STATE,
          }),
          required: ['error'],
        },
        ...Object.fromEntries(events),
      },
    },
    'x-filter-types': Object.fromEntries(declarations.map(({ type, description }) => [type, description])),
  };
}
