import type { Clock } from '../../../core/clock.js';
import { checkAddress, schemeOf } from '../../../protocols/address.js';
import type { Feed, FeedListener } from './feed.js';
import { LibavFeed } from './libav-feed.js';
import { RtspFeed } from './rtsp-feed.js';

const SCHEMES = ['rtsp', 'rtmp', 'rtmps', 'srt', 'udp', 'http', 'https'];

/** The checked form of a network address, or undefined for a file. Throws on any other kind of address. */
export function networkAddress(uri: string): string | undefined {
  return [undefined, 'file'].includes(schemeOf(uri)) ? undefined : checkAddress(uri, SCHEMES);
}

/** Starts to read what `networkAddress` gave. */
export function openFeed(address: string, clock: Clock, listener: FeedListener): Feed {
  return new (schemeOf(address) === 'rtsp' ? RtspFeed : LibavFeed)(address, clock, listener);
}
