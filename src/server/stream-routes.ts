import { access as canReach } from 'node:fs/promises';
import type { IncomingHttpHeaders } from 'node:http';
import { extname, join } from 'node:path';
import type { FastifyInstance } from 'fastify';
import type { Publication } from '../control/stage.js';
import { isSameSecret } from '../protocols/secret.js';
import { type Access, credentialsOf } from './access.js';
import type { Stream } from './messages.js';
import { sendFile } from './send-file.js';

const CONTENT_TYPES = new Map([
  ['.mpd', 'application/dash+xml'],
  ['.m3u8', 'application/vnd.apple.mpegurl'],
  ['.m4v', 'video/mp4'],
  ['.m4a', 'audio/mp4'],
]);

// What follows the base name. The folder may hold anything else, and none of that is served.
const REWRITTEN_FILE = /^(\.mpd|(_\d+)?\.m3u8|_\d+_init\d*\.m4[va])$/;
const SEGMENT = /^_\d+_\d+\.m4[va]$/;

// A later run reuses segment names, so they are cached only long enough for live viewers to share a fetch.
const SEGMENT_CACHING = 'max-age=2';

/** The path at which a dasher's file is served. */
export function streamPath(id: number, file: string): string {
  return `/streams/${id}/${encodeURIComponent(file)}`;
}

async function describe({ id, folder, baseName }: Publication): Promise<Stream> {
  const pathOnceWritten = (file: string): Promise<string | null> =>
    canReach(join(folder, file)).then(
      () => streamPath(id, file),
      () => null,
    );
  const [dash = null, hls = null] = await Promise.all(
    [`${baseName}.mpd`, `${baseName}.m3u8`].map(pathOnceWritten),
  );
  return { id, name: baseName, dash, hls };
}

export function listStreams(publications: readonly Publication[]): Promise<Stream[]> {
  return Promise.all(publications.map(describe));
}

/** The server's token opens every dasher's files, so that the console can play them. */
function mayWatch({ login }: Publication, headers: IncomingHttpHeaders, access: Access): boolean {
  if (!login || access.isToken(credentialsOf(headers, 'Bearer'))) return true;
  const given = Buffer.from(credentialsOf(headers, 'Basic') ?? '', 'base64').toString();
  return isSameSecret(given, `${login.user}:${login.password}`);
}

/** Serves the dashers' files, to players on any site. */
export function addStreamRoutes(
  app: FastifyInstance,
  publications: () => readonly Publication[],
  access: Access,
): void {
  app.options('/streams/:id/:file', (_request, reply) =>
    reply
      .code(204)
      .header('access-control-allow-origin', '*')
      .header('access-control-allow-methods', 'GET, HEAD')
      .header('access-control-allow-headers', '*, authorization')
      .send(),
  );

  app.get<{ Params: { id: string; file: string } }>('/streams/:id/:file', (request, reply) => {
    const { id, file } = request.params;
    reply.header('access-control-allow-origin', '*').header('access-control-expose-headers', 'Date');
    const dasher = publications().find((publication) => String(publication.id) === id);
    if (dasher && !mayWatch(dasher, request.headers, access)) {
      return reply
        .code(401)
        .header('www-authenticate', `Basic realm="dasher ${dasher.id}", charset="UTF-8"`)
        .send({ error: 'this stream needs its user and password' });
    }
    if (!dasher || !file.startsWith(dasher.baseName)) return reply.callNotFound();
    const rest = file.slice(dasher.baseName.length);
    const type = CONTENT_TYPES.get(extname(file));
    const isSegment = SEGMENT.test(rest);
    if (!type || !(isSegment || REWRITTEN_FILE.test(rest))) return reply.callNotFound();
    const caching = `${dasher.login ? 'private, ' : ''}${isSegment ? SEGMENT_CACHING : 'no-cache'}`;
    return sendFile(reply, join(dasher.folder, file), type, caching);
  });
}
