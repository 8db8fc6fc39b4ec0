/** Makes the executable the process that converts one directory of the store to stored owners. */
export const STORE_OWNERS_ARGUMENT = "_store-owners";
