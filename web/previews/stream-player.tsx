import Hls from 'hls.js';
import { useEffect, useRef } from 'react';
import { useConnection } from '../connection/connection.js';

const RETRY_MS = 2000;

/** Plays an HLS output as its viewers get it. This module is large, so it is loaded when it is first wanted. */
export default function StreamPlayer({ address }: { readonly address: string }) {
  const { token } = useConnection();
  const video = useRef<HTMLVideoElement>(null);

  useEffect(() => {
    let hls: Hls | undefined;
    let retry: number | undefined;
    function play(element: HTMLVideoElement): void {
      hls?.destroy();
      hls = new Hls({
        enableWorker: false,
        xhrSetup: (request) => {
          if (token) request.setRequestHeader('authorization', `Bearer ${token}`);
        },
      });
      hls.on(Hls.Events.ERROR, (_event, { fatal }) => {
        if (!fatal) return;
        clearTimeout(retry);
        retry = window.setTimeout(play, RETRY_MS, element);
      });
      hls.loadSource(address);
      hls.attachMedia(element);
    }
    if (video.current) play(video.current);
    return () => {
      clearTimeout(retry);
      hls?.destroy();
    };
  }, [address, token]);

  // biome-ignore lint/a11y/useMediaCaption: a live output has no captions
  return <video ref={video} autoPlay controls playsInline />;
}
