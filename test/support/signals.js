/** ffmpeg sources of a flash and a beep that start together every second. */
export const FLASHES = "color=black:s=320x180:r=30,drawbox=c=white:t=fill:enable='lt(mod(n,30),6)'";
export const BEEPS = "aevalsrc='0.5*sin(2*PI*1000*t)*lt(mod(t,1),0.2)':s=48000";
