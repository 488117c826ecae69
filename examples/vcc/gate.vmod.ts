import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "gate",
  summary: "Asks an authorisation service about each request",
  objects: {
    service: {
      doc: "The service at `url` gets the header `Authorization`, and the request's method and URL in `X-Original-Method` and `X-Original-URI`. It answers 2xx to allow the request, and 401 or 403 to refuse it.",
      args: { url: t.STRING, timeout: t.DURATION.default(2) },
      methods: {
        allows: {
          doc: "Asks the service. Any other answer, or none in time, fails the request.",
          returns: t.BOOL,
          restrict: ["client"],
        },
      },
    },
  },
});
