// Compilers and language runtimes, installed and used where user namespaces are forbidden.
import { cpSync, realpathSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { findProgram } from "../../scripts/debian-packages.ts";
import { serveDebs } from "../support/apt-repository.ts";
import { debianPackages } from "../support/fixtures.ts";
import { suite } from "../support/suite.ts";

const test = suite({
  async shared(outer) {
    const ws = outer.another("no-unshare");
    outer.traced = ws;
    await ws.image("debian");
    cpSync(process.execPath, join(ws.mkdir("image"), "node"));
    cpSync(join(realpathSync(findProgram("npm")), "../.."), ws.path("image/npm"), { recursive: true });
    const port = await serveDebs(ws, debianPackages("toolchain"), "127.0.0.1");
    ws.write({
      "image/Dockerfile": `FROM debian
RUN rm -f /etc/apt/sources.list.d/* && echo 'deb [trusted=yes] http://127.0.0.1:${port} ./' > /etc/apt/sources.list && \\
    apt-get update && apt-get install -y --no-install-recommends default-jdk-headless gcc libc6-dev make python3-venv
COPY . /usr/local/bin/
RUN mv /usr/local/bin/npm /usr/local/lib && ln -s ../lib/npm/bin/npm-cli.js /usr/local/bin/npm && useradd -m dev
USER dev
WORKDIR /home/dev`,
    });
    await ws.ok(["build", "-q", "--network", "host", "-t", "tools", "image"]);
  },
});

/** Runs `script` among copies of `files`. */
function works(name, files, script, expected) {
  const body = async ({ traced }) => {
    traced.write(Object.fromEntries(Object.entries(files).map(([path, text]) => [`${name}/${path}`, text])));
    const flags = ["--rm", "--network", "none", "-v", `./${name}:/src:ro`];
    assert.is(await traced.ok(["run", ...flags, "tools", "sh", "-ec", `cp -r /src/. .; ${script}`]), expected);
  };
  test(name, body, { needsRoot: true, seconds: 900 });
}

works(
  "gcc",
  {
    Makefile: `all: dynamic static
libanswer.so: answer.c\n\tcc -shared -fPIC -o $@ $<
dynamic: main.c libanswer.so\n\tcc -flto -o $@ $< -L. -lanswer '-Wl,-rpath,$$ORIGIN'
static: main.c answer.c\n\tcc -static -o $@ $^\n`,
    "answer.c": "int answer(void) { return 42; }",
    "main.c": '#include <stdio.h>\nint answer(void);\nint main(void) { printf("%d\\n", answer()); }',
  },
  "make -sj2; cd /; ~/dynamic; ~/static",
  "42\n42",
);

works(
  "Python",
  {
    "main.py": `import multiprocessing, socket, sqlite3, subprocess, sys
if __name__ == "__main__":
    print(sys.executable)
    for method in "fork", "spawn", "forkserver":
        with multiprocessing.get_context(method).Pool(2) as pool: print(sum(pool.map(abs, [-40, 2])))
    server = socket.create_server(("", 80))
    print(socket.create_connection(("localhost", 80)).getpeername()[1])
    print(sqlite3.connect("db").execute("pragma journal_mode=wal").fetchone()[0])
    print(subprocess.check_output(["id", "-un"], text=True), end="")`,
  },
  "python3 -m venv env; env/bin/pip --version | cut -c-3; env/bin/python main.py",
  "pip\n/home/dev/env/bin/python\n42\n42\n42\n80\nwal\ndev",
);

works(
  "Java",
  {
    "Main.java": `import java.net.*;
public class Main {
  public static void main(String[] args) throws Exception {
    System.out.println(System.getProperty("user.name") + " " + java.nio.file.Path.of(".").toRealPath());
    System.out.println(new ProcessBuilder("sh", "-c", "exit 42").start().waitFor());
    try (var server = new ServerSocket(80); var client = new Socket("localhost", 80)) {
      System.out.println(server.accept().getLocalPort());
    }
  }
}`,
  },
  "javac Main.java; jar cfe app.jar Main Main.class; java -jar app.jar",
  "dev /home/dev\n42\n80",
);

works(
  "Node",
  {
    "tool/package.json": JSON.stringify({
      name: "tool",
      version: "1.0.0",
      bin: "cli.js",
      scripts: { install: "touch built" },
    }),
    "tool/cli.js": '#!/usr/bin/env node\nconsole.log(__filename, process.execPath, require("os").userInfo().username)',
    "package.json": JSON.stringify({ scripts: { start: "tool" } }),
  },
  `npm config set offline=true audit=false fund=false update-notifier=false loglevel=silent
  npm pack ./tool > /dev/null; npm install --package-lock-only ./*.tgz; npm ci; npm start; ls node_modules/tool/built`,
  "/home/dev/node_modules/tool/cli.js /usr/local/bin/node dev\nnode_modules/tool/built",
);

test.run();
