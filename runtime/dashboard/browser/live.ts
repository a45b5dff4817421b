import { App } from './live/app.js';

new App().start(document.body);
