import { fileURLToPath } from 'node:url';
import type { FastifyInstance } from 'fastify';
import { sendFile } from './send-file.js';

// The same folder whether this file runs from src/ or from dist/.
const BUILT_PAGE = new URL('../../dist/web/', import.meta.url);

const SCRIPT = 'text/javascript; charset=utf-8';
const ROUTES = [
  { route: '/', file: 'index.html', type: 'text/html; charset=utf-8' },
  { route: '/assets/page.css', file: 'page.css', type: 'text/css; charset=utf-8' },
  { route: '/assets/page.js', file: 'page.js', type: SCRIPT },
  { route: '/assets/hls.min.js', file: 'hls.min.js', type: SCRIPT },
];

const POLICY = "default-src 'self'; img-src 'self' data:; media-src 'self' blob:; worker-src blob:";

/** Serves the page that plays every dasher's output. */
export function addPageRoutes(app: FastifyInstance): void {
  for (const { route, file, type } of ROUTES) {
    app.get(route, (_request, reply) => {
      reply.header('content-security-policy', POLICY);
      return sendFile(reply, fileURLToPath(new URL(file, BUILT_PAGE)), type, 'no-cache');
    });
  }
}
