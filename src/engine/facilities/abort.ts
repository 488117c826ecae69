import { AbortController, AbortSignal } from "../web/abort.ts";
import { Event, EventTarget } from "../web/event-target.ts";
import { publish } from "./publish.ts";

publish({ AbortController, AbortSignal, Event, EventTarget });
