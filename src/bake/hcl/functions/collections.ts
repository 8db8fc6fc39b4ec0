import { index, lookUp } from "../operators.ts";
import {
  areEqual,
  distinct,
  entriesOf,
  refuse,
  sortedEntries,
  toInteger,
  toList,
  toNumber,
  toObject,
  toSet,
  toText,
  toTexts,
  unify,
  type Value,
} from "../values.ts";
import { asIs, type Functions, fixed, variadic } from "./define.ts";

const LONGEST_RANGE = 1024;
const LARGEST_PRODUCT = 100_000;

const has = (items: Value[], value: Value): boolean => items.some((item) => areEqual(item, value));
const without = (items: Value[], others: Value[]): Value[] => items.filter((item) => !has(others, item));
const flatten = (items: Value[]): Value[] => items.flatMap((item) => (Array.isArray(item) ? flatten(item) : [item]));

/** Every way to take one item from each list. The last list changes fastest. */
export function product(lists: Value[][]): Value[][] {
  if (lists.reduce((size, { length }) => size * length, 1) > LARGEST_PRODUCT)
    refuse(`there are more than ${LARGEST_PRODUCT} combinations`);
  return lists.reduce<Value[][]>((rows, list) => rows.flatMap((row) => list.map((item) => [...row, item])), [[]]);
}

function range(rest: Value[], first: number): number[] {
  const [start = 0, end = 0, step = end < start ? -1 : 1] =
    rest.length > 0 ? [first, ...rest.map(toNumber)] : [0, first];
  const length = Math.ceil((end - start) / step);
  if (!(length >= 0)) refuse("the step does not lead to the end");
  if (length > LONGEST_RANGE) refuse(`a range has at most ${LONGEST_RANGE} numbers`);
  return Array.from({ length }, (_, position) => start + position * step);
}

function chunks(items: Value[], size: number): Value[] {
  if (size < 0) refuse("the size must not be negative");
  return [...Map.groupBy(unify(items), (_, position) => (size ? Math.floor(position / size) : 0)).values()];
}

function slice(items: Value[], start: number, end: number): Value[] {
  if (start < 0 || start > end || end > items.length) refuse(`the list has no items from ${start} to ${end}`);
  return items.slice(start, end);
}

function indexOf(items: Value[], value: Value): number {
  const position = items.findIndex((item) => areEqual(item, value));
  return position < 0 ? refuse("the list has no such item") : position;
}

function zip(keys: string[], items: Value[]): Value {
  if (keys.length !== items.length) refuse("the lists differ in length");
  return new Map(keys.map((key, position) => [key, items[position] ?? null]));
}

function lookUpOr(object: Map<string, Value>, key: string, fallback: Value): Value {
  return object.has(key) ? (object.get(key) ?? null) : fallback;
}

function setOperation(combine: (one: Value[], other: Value[]) => Value[]) {
  return variadic([toSet], (rest, first) => toSet(rest.map(toSet).reduce(combine, first)));
}

const present = (values: Value[]): Value[] => values.filter((value) => value !== null);

export const COLLECTION_FUNCTIONS: Functions = {
  chunklist: fixed([toList, toInteger], chunks),
  coalesce: (args) => present(unify(args))[0] ?? refuse("all arguments are null"),
  coalescelist: (args) => present(args).find((list) => toList(list).length > 0) ?? refuse("all lists are empty"),
  compact: fixed([toList], (items) => toTexts(present(items)).filter(Boolean)),
  concat: variadic([toList], (rest, first) => [first, ...rest].flatMap(toList)),
  contains: fixed([toList, asIs], has),
  distinct: fixed([toList], distinct),
  element: fixed([toList, toInteger], (items, position) =>
    items.length > 0 ? (items.at(position % items.length) ?? null) : refuse("the list is empty"),
  ),
  flatten: fixed([toList], flatten),
  hasindex: fixed([asIs, asIs], (collection, key) => lookUp(collection, key) !== undefined),
  index: fixed([asIs, asIs], index),
  indexof: fixed([toList, asIs], indexOf),
  keys: fixed([toObject], (object) => [...object.keys()].sort()),
  length: fixed([entriesOf], (entries) => entries.length),
  lookup: fixed([toObject, toText, asIs], lookUpOr),
  merge: (args) => new Map(present(args).flatMap((object) => [...toObject(object)])),
  range: variadic([toNumber], range),
  reverselist: fixed([toList], (items) => items.toReversed()),
  sethaselement: fixed([toSet, asIs], has),
  setintersection: setOperation((one, other) => one.filter((item) => has(other, item))),
  setproduct: variadic([toList, toList], (rest, ...lists) => product([...lists, ...rest.map(toList)].map(unify))),
  setsubtract: fixed([toSet, toSet], (one, other) => toSet(without(one, other))),
  setsymmetricdifference: setOperation((one, other) => [...without(one, other), ...without(other, one)]),
  setunion: setOperation((one, other) => [...one, ...other]),
  slice: fixed([toList, toInteger, toInteger], slice),
  sort: fixed([toTexts], (texts) => texts.sort()),
  values: fixed([toObject], (object) => sortedEntries(object).map(([, item]) => item)),
  zipmap: fixed([toTexts, toList], zip),
};
