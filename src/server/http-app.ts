import { type FastifyError, type FastifyInstance, type FastifyReply, fastify } from 'fastify';
import { refusalBehind } from '../control/failure.js';
import type { PipelineManager } from '../control/pipeline-manager.js';
import { type Access, credentialsOf, type Denial } from './access.js';
import { addApiRoutes } from './api-routes.js';
import { statusOf } from './commands.js';
import { addPageRoutes } from './page-routes.js';
import { MAX_REQUEST_BYTES, TOO_LARGE } from './request-reader.js';
import { addStreamRoutes } from './stream-routes.js';

/** A file name of 255 bytes, each of them percent-encoded. */
const LONGEST_NAME = 3 * 255;

/** Loading Fastify's own compilers would hold up what is on air, at the first request. */
function noCompiler(): never {
  throw new Error('routes check their input with zod, and take no Fastify schema');
}

function deny(reply: FastifyReply, denial: Denial | undefined): FastifyReply | undefined {
  if (denial?.status === 401) reply.header('www-authenticate', 'Bearer');
  return denial && reply.code(denial.status).send({ error: denial.error });
}

function guardApi(api: FastifyInstance, access: Access): void {
  api.addHook('onRequest', async ({ headers, method }, reply) => {
    reply.header('cache-control', 'no-store').header('cross-origin-resource-policy', 'same-origin');
    if (access.allowsOrigin(headers.origin)) reply.header('access-control-allow-origin', headers.origin);
    // A browser's question whether it may send the token comes without it.
    const tokenDenial =
      method === 'OPTIONS' ? undefined : access.checkToken(credentialsOf(headers, 'Bearer'));
    return deny(reply, access.checkHost(headers) ?? access.checkOrigin(headers) ?? tokenDenial);
  });
  for (const route of ['/api/*', '/streams']) {
    api.options(route, (_request, reply) =>
      reply.code(204).header('access-control-allow-headers', 'authorization, content-type').send(),
    );
  }
}

/** Every HTTP route, in three circles: open to all, to the server's own names, and to holders of the token. */
export async function buildApp(
  manager: PipelineManager,
  access: Access,
  connections: () => number,
): Promise<FastifyInstance> {
  const app = fastify({
    bodyLimit: MAX_REQUEST_BYTES,
    routerOptions: { maxParamLength: LONGEST_NAME },
    schemaController: { compilersFactory: { buildValidator: noCompiler, buildSerializer: noCompiler } },
  });
  app.addHook('onRequest', async (_request, reply) => {
    reply.header('x-content-type-options', 'nosniff');
  });
  // A segment that is missing now may be there in a moment.
  app.setNotFoundHandler((request, reply) =>
    reply
      .code(404)
      .header('cache-control', 'no-store')
      .send({ error: `there is nothing at ${request.url.split('?')[0]} for ${request.method}` }),
  );
  app.setErrorHandler((error: FastifyError, _request, reply) => {
    const refusal = refusalBehind(error);
    const status = refusal ? statusOf(refusal.failure) : (error.statusCode ?? 500);
    return reply.code(status).send({ error: status === 413 ? TOO_LARGE : error.message });
  });
  // Whatever a client calls it, such as curl's form type, a body is read as the control port reads it.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));

  app.get('/healthz', (_request, reply) => reply.header('cache-control', 'no-store').send({ status: 'ok' }));
  addStreamRoutes(app, () => manager.publications(), access);
  app.register(async (pages) => {
    pages.addHook('onRequest', async ({ headers }, reply) => deny(reply, access.checkHost(headers)));
    addPageRoutes(pages);
  });
  app.register(async (api) => {
    guardApi(api, access);
    addApiRoutes(api, manager, connections);
  });
  await app.ready();
  return app;
}
