const MOODS =
  `amber brave brisk calm cheery clever cosy crisp dapper eager fair fleet frank gentle glad hardy hazy humble
  jolly keen kind lively lucky mellow merry mild modest neat nimble noble plucky proud quick quiet rapid rosy rustic
  sandy serene sharp shy sleek snug spry steady sunny swift tidy trusty vivid warm wise witty zesty`.split(/\s+/);

const ANIMALS = `badger beaver bison crane cricket dingo dormouse egret falcon ferret finch gecko gopher hare hedgehog
  heron ibex jackal koala lark lemur lynx magpie marmot marten mole moose newt ocelot oriole otter owl panda pika plover
  puffin quail rabbit raven robin seal shrew sparrow stoat swift tapir tern vole walrus weasel wombat wren yak`.split(
  /\s+/,
);

function pick(words: string[]): string {
  return words[Math.floor(Math.random() * words.length)] ?? "";
}

export function randomName(isTaken: (name: string) => boolean): string {
  for (let attempt = 0; ; attempt++) {
    const name = `${pick(MOODS)}_${pick(ANIMALS)}${attempt < 5 ? "" : attempt}`;
    if (!isTaken(name)) return name;
  }
}
