export { badValue, conflict, optional, parseInteger, parsePairs, splitPair } from "../../base/values.ts";
