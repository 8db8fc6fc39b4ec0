// Bake files with a mistake each, and what Cubby says of it. buildx refuses them too (test/peers/).

const target = (...lines) => ['target "default" {', ...lines, "}", ""].join("\n");

export const MISTAKES: [text: string, message: RegExp][] = [
  ['target "default" {\n', /hcl:2: expected an attribute or "}", but found the end of the file/],
  [target("context = 'app'"), /hcl:2: expected a value, but found "'". Put text in double quotes/],
  [target('context = "app'), /hcl:2: the text that starts here is never closed/],
  [target("tags = [", '"a"', '"b"', "]"), /hcl:4: expected "," or "]"/],
  [target('context = "a"', 'context = "b"'), /hcl:3: "context" is already set at line 2/],
  [target('tags = "a"'), /hcl:2: tags: expected a list, but found "a"/],
  [`variable "TAG" {}\n${target("tags = [TGA]")}`, /hcl:3: there is no variable named "TGA". Did you mean "TAG"/],
  [target('context = lowr("A")'), /hcl:2: there is no function named "lowr". Did you mean "lower"/],
  [target('context = substr("a", 1)'), /hcl:2: substr: takes 3 arguments, but got 2/],
  [`A = B\nB = A\n${target()}`, /hcl:2: cycle not allowed: variable A needs variable B needs variable A/],
  [`function "f" {\nparams = []\nresult = f()\n}\n${target("context = f()")}`, /cycle not allowed: function f/],
  [target("matrix = { a = [1, 2] }"), /hcl:1: duplicate name "default"/],
  [target('inherits = ["defualt"]'), /failed to find target defualt. Did you mean "default"/],
  [target('contexts = { a = "target:default" }'), /infinite loop/],
];
