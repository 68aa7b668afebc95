import type { FastifyInstance } from 'fastify';
import type { z } from 'zod';
import { Refusal } from '../control/failure.js';
import type { PipelineManager } from '../control/pipeline-manager.js';
import { activityOf } from '../control/watching/activity.js';
import { Probes } from '../control/watching/probe.js';
import { NoPicture, Snapshots } from '../control/watching/snapshots.js';
import { runRequest } from './commands.js';
import type { Metrics } from './metrics.js';
import { openApiDocument, probeParams, snapshotParams } from './openapi.js';
import { readWholeRequest } from './request-reader.js';
import { listStreams } from './stream-routes.js';

function checked<T>(schema: z.ZodType<T>, given: unknown): T {
  const { data, error } = schema.safeParse(given);
  if (error) throw new Refusal('invalid', error.issues.map(({ message }) => message).join('; '));
  return data;
}

/** The routes that drive and describe the server. */
export function addApiRoutes(
  api: FastifyInstance,
  manager: PipelineManager,
  connections: () => number,
): void {
  const snapshots = new Snapshots(manager.topology);
  const probes = new Probes();
  let metrics: Promise<Metrics> | undefined;
  let description: string | undefined;
  api.addHook('onClose', async () => {
    snapshots.close();
    probes.close();
    (await metrics)?.close();
  });

  api.post<{ Body: Buffer | undefined }>('/api/events', async ({ body = Buffer.alloc(0) }, reply) => {
    const outcome = await runRequest(manager, readWholeRequest(body));
    return reply.code(outcome.status).send(outcome.reply);
  });

  api.post<{ Body: Buffer | undefined }>('/api/probe', async ({ body = Buffer.alloc(0) }) =>
    probes.probe(checked(probeParams, readWholeRequest(body)).uri),
  );

  api.get('/api/state', async () => manager.state());
  api.get('/api/activity', async () => activityOf(manager.topology));
  api.get('/streams', () => listStreams(manager.publications()));

  api.get('/api/show', (_request, reply) =>
    reply
      .type('application/json')
      .header('content-disposition', 'attachment; filename="show.json"')
      .send(`${JSON.stringify(manager.show(), null, 2)}\n`),
  );

  api.get('/api/openapi.json', (_request, reply) => {
    description ??= JSON.stringify(openApiDocument());
    return reply.type('application/json').send(description);
  });

  api.get<{ Params: Record<string, string>; Querystring: Record<string, string> }>(
    '/api/filters/:filter/writers/:writer/snapshot.jpg',
    async ({ params, query }, reply) => {
      const data = checked(snapshotParams, { ...query, ...params });
      try {
        const jpeg = await snapshots.take(data.filter, data.writer, data.width);
        return reply.type('image/jpeg').send(jpeg);
      } catch (thrown) {
        if (!(thrown instanceof NoPicture)) throw thrown;
        return reply.code(503).send({ error: thrown.message });
      }
    },
  );

  api.get('/metrics', async (_request, reply) => {
    metrics ??= import('./metrics.js').then(({ Metrics }) => new Metrics(manager, connections));
    const { type, text } = await (await metrics).scrape();
    return reply.type(type).send(text);
  });
}
