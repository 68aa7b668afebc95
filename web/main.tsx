import '@xyflow/react/dist/base.css';
import './styles/base.css';
import './styles/layout.css';
import './styles/video.css';
import './styles/audio.css';
import './styles/graph.css';
import { createRoot } from 'react-dom/client';
import { App } from './app.js';

createRoot(document.getElementById('console') as HTMLElement).render(<App />);
