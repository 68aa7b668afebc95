export { z } from 'zod';
export { Aggregator, aggregatorProperties } from './core/base/aggregator.js';
export { AggregatorPad } from './core/base/aggregator-pad.js';
export { Sink, sinkProperties } from './core/base/sink.js';
export { Source } from './core/base/source.js';
export { Transform } from './core/base/transform.js';
export { Bin } from './core/bin.js';
export { type BufferTiming, liveBufferCount, MediaBuffer } from './core/buffer.js';
export type { Bus } from './core/bus.js';
export {
  Bitmask,
  Caps,
  CapsSyntaxError,
  Double,
  DoubleRange,
  Fraction,
  FractionRange,
  IntRange,
  Structure,
  ValueArray,
  ValueList,
} from './core/caps/index.js';
export { Clock, SECOND } from './core/clock.js';
export { declareElement, type ElementDeclaration, type PropertiesOf } from './core/declaration.js';
export { toDot } from './core/dot.js';
export { Element } from './core/element.js';
export { LinkError, NegotiationError } from './core/errors.js';
export type { DownstreamEvent, StreamInfo, StreamItem, UpstreamEvent } from './core/events.js';
export type { Flow, FlowReturn } from './core/flow.js';
export { LaunchError } from './core/launch/syntax.js';
export { linkChain, unlinkChain } from './core/linking.js';
export { ManualClock } from './core/manual-clock.js';
export type { Message } from './core/messages.js';
export type { ElementEvents } from './core/pad-owner.js';
export { GhostSinkPad, GhostSrcPad } from './core/pads/ghost-pad.js';
export { Pad } from './core/pads/pad.js';
export { PadTemplate } from './core/pads/pad-template.js';
export { SinkPad } from './core/pads/sink-pad.js';
export { SrcPad } from './core/pads/src-pad.js';
export { Pipeline } from './core/pipeline.js';
export { type ElementFactory, Registry } from './core/registry.js';
export { type SavedGraph, saveGraph } from './core/saved-graph.js';
export type { State, StateChangeReturn } from './core/state.js';
export { AppSink, AppSrc, type Sample } from './elements/app/index.js';
export {
  type ElementTypes,
  loadGraph,
  makeElement,
  makeElementFromUri,
  parseBin,
  parseLaunch,
  registry,
} from './elements/index.js';
export { Filter, type FilterEvents } from './filters/filter.js';
export {
  type FilterId,
  FilterManager,
  MultiFilterManager,
  SingleFilterManager,
} from './filters/filter-manager.js';
export type { FilterSite, PadNames } from './filters/filter-site.js';
export { applyElement, makeFilter, revertElement } from './filters/helpers.js';
export { PropertyFilter } from './filters/property-filter.js';
export { BinFilter } from './filters/stock/bin-filter.js';
export { AudioConverterFilter, VideoConverterFilter } from './filters/stock/converter-filters.js';
export { FramerateFilter, MaxFramerateFilter } from './filters/stock/framerate-filters.js';
export { GnomeEffectFilter } from './filters/stock/gnome-effect-filter.js';
export { LevelFilter } from './filters/stock/level-filter.js';
export { PreviewFilter } from './filters/stock/preview-filter.js';
export { VideoSizeFilter } from './filters/stock/video-size-filter.js';
export { VolumeFilter } from './filters/stock/volume-filter.js';
export { AudioFrame } from './media/audio/frame.js';
export type { Levels } from './media/audio/level-meter.js';
export { Packet } from './media/packet.js';
export { VideoFrame } from './media/video/frame.js';
export { VideoFramePool } from './media/video/pool.js';
export { Server, type ServerOptions } from './server/server.js';
