import { fileURLToPath } from 'node:url';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { PACKAGE_ROOT } from '../core/package-root.js';
import { sendFile } from './send-file.js';

const BUILT_PAGE = new URL('dist/web/', PACKAGE_ROOT);

const ASSET_TYPES = new Map([
  ['js', 'text/javascript; charset=utf-8'],
  ['css', 'text/css; charset=utf-8'],
  ['svg', 'image/svg+xml'],
]);

// No other site may frame it, and so trick an operator into clicks.
const POLICY = "default-src 'self'; media-src 'self' blob:; base-uri 'none'; frame-ancestors 'none'";

function send(reply: FastifyReply, file: string, type: string): Promise<unknown> {
  reply.header('content-security-policy', POLICY);
  return sendFile(reply, fileURLToPath(new URL(file, BUILT_PAGE)), type, 'no-cache');
}

/** Serves the console. */
export function addPageRoutes(app: FastifyInstance): void {
  app.get('/', (_request, reply) => send(reply, 'index.html', 'text/html; charset=utf-8'));
  app.get<{ Params: { file: string } }>('/assets/:file', ({ params: { file } }, reply) => {
    const type = ASSET_TYPES.get(/^[\w-]+\.(\w+)$/.exec(file)?.[1] ?? '');
    return type ? send(reply, `assets/${file}`, type) : reply.callNotFound();
  });
}
