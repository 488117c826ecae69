import "./http.ts";
import { addMethods } from "../context.ts";
import { native } from "../host.ts";
import { URL } from "../web/globals.ts";
import { fetch } from "../web/http/fetch.ts";
import { publish } from "./publish.ts";

const allow = native<(ctx: object, origin: string) => void>("fetch.allow");

native<() => void>("fetch.prepare")();
publish({ fetch });

addMethods({
  allowFetch(origin) {
    const url = URL.parse(origin);
    // With a path or a star, it would look as though it allowed something else than it does.
    if (url?.href !== `${url?.origin ?? ""}/` || url.host.includes("*")) {
      throw new TypeError(
        'allowFetch takes one origin, such as "https://auth.example"; of a longer URL, ' +
          "give new URL(url).origin",
      );
    }
    allow(this, url.origin);
  },
});
