import { defineVmod, t } from "vmodkit";

export default defineVmod({
  name: "jwt",
  summary: "Checks JSON Web Tokens with the npm package jose",
  objects: {
    verifier: {
      doc: "Accepts tokens for `audience` that have a subject and have not expired.",
      args: { audience: t.STRING },
      methods: {
        trust: {
          doc: "Sets the key for one algorithm. For HS256, `key` is a secret of at least 32 bytes. For RS256, it is a public key in PEM.",
          args: { algorithm: t.ENUM("HS256", "RS256").named("Algorithm"), key: t.STRING },
          restrict: ["vcl_init"],
        },
        follow: {
          doc: "Also trusts the public keys of the key set at `url`, and reads that set again after each `period`. Until it has been read once, its tokens are refused.",
          args: { url: t.STRING, period: t.DURATION.default(300) },
          restrict: ["vcl_init"],
        },
        subject: {
          doc: "Takes an `Authorization` header, and returns the subject of its bearer token. If the token is not valid, it logs the reason, and the result is unset.",
          args: { authorization: t.STRING },
          returns: t.STRING,
        },
      },
    },
  },
});
