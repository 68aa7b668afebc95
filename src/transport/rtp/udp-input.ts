import type { RemoteInfo } from 'node:dgram';
import type { Cancel, Clock } from '../../core/clock.js';
import { every } from '../time/every.js';
import type { PortPair } from './port-pair.js';
import { REPORT_INTERVAL, type RtpReceiver } from './rtp-receiver.js';

/**
 * Feeds a receiver with plain RTP from anyone. Reports go to where the sender's own reports come from, so
 * a sender that sends none gets none.
 */
export function receiveUdp(clock: Clock, pair: PortPair, receiver: RtpReceiver): Cancel {
  let reporter: RemoteInfo | undefined;
  let senderHost: string | undefined;
  const onRtp = (data: Buffer, from: RemoteInfo): void => {
    senderHost = from.address;
    receiver.receiveRtp(data, from.address);
  };
  const onRtcp = (data: Buffer, from: RemoteInfo): void => {
    if (receiver.receiveRtcp(data) && from.port > 0) reporter = from;
  };
  pair.rtp.on('message', onRtp);
  pair.rtcp.on('message', onRtcp);
  const cancelReports = every(clock, REPORT_INTERVAL, () => {
    if (reporter && reporter.address === senderHost)
      pair.rtcp.send(receiver.report(), reporter.port, reporter.address);
    senderHost = undefined;
  });
  return () => {
    cancelReports();
    pair.rtp.off('message', onRtp);
    pair.rtcp.off('message', onRtcp);
  };
}
