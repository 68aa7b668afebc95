export { ReceiverStage } from './receiver.js';
export { TransmitterStage } from './transmitter.js';
