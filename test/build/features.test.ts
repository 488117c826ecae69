import * as fs from "node:fs";
import { expect, test } from "vitest";
import { helloProject, edit, vmodkit, write } from "../support/project.ts";

test("a part's feature is left out with a notice while its library is missing", async () => {
  const { directory, body } = await helloProject();
  write(directory, {
    "native/parts/mood/part.json": JSON.stringify({
      files: ["mood.cpp"],
      features: { sunny: { when: ["sunshine"], files: ["sunny.cpp"] } },
    }),
    "native/parts/mood/mood.cpp":
      '#ifndef PART_MOOD_SUNNY\nconst char* mood() { return "Bah, "; }\n#endif\n',
    "native/parts/mood/sunny.cpp": 'const char* mood() { return "Hello, "; }\n',
  });
  edit(`${directory}/vcc/hello.vmod.ts`, "functions:", 'link: { parts: ["mood"] }, functions:');
  edit(body, '"Hello, "', "mood()");
  edit(body, "\n\n", "\nconst char* mood();\n");
  const env = { PKG_CONFIG_PATH: directory };
  expect((await vmodkit(directory, ["build"], { env })).stderr).toMatch(
    /the part mood is built without sunny: pkg-config does not find the library sunshine/,
  );
  expect((await vmodkit(directory, ["test"], { env })).all).toContain("Bah, ");

  fs.writeFileSync(`${directory}/sunshine.pc`, "Name: s\nDescription: s\nVersion: 1\n");
  expect((await vmodkit(directory, ["test"], { env })).status).toBe(0);
});
