import { type CSSProperties, type RefObject, useEffect, useRef, useState } from 'react';
import { useConnection } from '../connection/connection.js';
import { useStore } from '../connection/store.js';
import { usePageVisible } from '../parts/use-page-visible.js';
import type { Shot } from './previews.js';

function useOnScreen(element: RefObject<Element | null>): boolean {
  const [isOnScreen, setOnScreen] = useState(false);
  useEffect(() => {
    const observer = new IntersectionObserver((entries) => setOnScreen(!!entries.at(-1)?.isIntersecting));
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, [element]);
  return usePageVisible() && isOnScreen;
}

interface Props extends Shot {
  readonly label: string;
  /** It is known that no picture would come. */
  readonly isDead?: boolean;
  readonly fit?: CSSProperties['objectFit'];
}

/** A writer's live picture. It asks for none while it cannot be seen, and never passes an old one off as live. */
export function Picture({ filter, writer, kind, label, isDead = false, fit = 'contain' }: Props) {
  const { previews, status } = useConnection();
  const canvas = useRef<HTMLCanvasElement>(null);
  const [hasFailed, setFailed] = useState(false);
  const isOpen = useStore(status).is === 'open';
  const isWanted = useOnScreen(canvas) && isOpen && !isDead;

  useEffect(() => {
    if (!isWanted) return;
    return previews.watch({ filter, writer, kind }, (picture) => {
      setFailed(picture instanceof Error);
      if (picture instanceof Error || !canvas.current) return;
      Object.assign(canvas.current, { width: picture.width, height: picture.height });
      canvas.current.getContext('2d')?.drawImage(picture, 0, 0);
    });
  }, [previews, filter, writer, kind, isWanted]);

  return (
    <span className="picture">
      <canvas ref={canvas} role="img" aria-label={label} style={{ objectFit: fit }} />
      {(isDead || hasFailed) && <span className="no-signal">No signal</span>}
    </span>
  );
}
