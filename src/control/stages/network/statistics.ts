import type { ReceptionStats } from '../../../transport/rtp/reception.js';
import type { SendStats } from '../../../transport/rtp/rtp-sender.js';

// The names, with their uneven spelling, are the ones that LMS clients read.

const hundredths = (value: number): number => Math.round(value * 100) / 100;
const thousands = (value: number): number => hundredths(value / 1000);

export function describeReception({
  packets,
  lost,
  discarded,
  bitrate,
  loss,
  gap,
  jitter,
}: ReceptionStats): Record<string, number> {
  return {
    packets,
    lostPackets: lost,
    discardedPackets: discarded,
    minBitrateInKbps: thousands(bitrate.min),
    maxBitRateInKbps: thousands(bitrate.max),
    avgBitRateInKbps: thousands(bitrate.mean),
    minPacketLossPercentage: hundredths(loss.min * 100),
    maxPacketLossPercentage: hundredths(loss.max * 100),
    avgPacketLossPercentage: hundredths(loss.mean * 100),
    minInterPacketGapInMiliseconds: thousands(gap.min),
    maxInterPacketGapInMiliseconds: thousands(gap.max),
    avgInterPacketGapInMiliseconds: thousands(gap.mean),
    minJitterInMicroseconds: Math.round(jitter.min),
    maxJitterInMicroseconds: Math.round(jitter.max),
    curJitterInMicroseconds: Math.round(jitter.last),
  };
}

export function describeSending({
  ssrc,
  packets,
  bitrate,
  loss,
  jitter,
  roundTrip,
}: SendStats): Record<string, number | string> {
  return {
    SSRC: String(ssrc),
    packets,
    avgBitrateInKbps: thousands(bitrate.mean),
    minBitrateInKbps: thousands(bitrate.min),
    maxBitrateInKbps: thousands(bitrate.max),
    packetLossRatio: loss.last,
    minPacketLossRatio: loss.min,
    maxPacketLossRatio: loss.max,
    jitterInMicroseconds: Math.round(jitter.last),
    minJitterInMicroseconds: Math.round(jitter.min),
    maxJitterInMicroseconds: Math.round(jitter.max),
    roundTripDelayMilliseconds: thousands(roundTrip.last),
    minRoundTripDelayMilliseconds: thousands(roundTrip.min),
    maxRoundTripDelayMilliseconds: thousands(roundTrip.max),
  };
}
