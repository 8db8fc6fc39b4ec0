/** Only the fields that a format uses are computed. One that gives a function is a method, such as `.Label "x"`. */
export type Fields<T> = Record<string, (item: T) => unknown>;

export interface Layout {
  /** The default, such as "table {{.ID}}\t{{.Names}}". */
  table: string;
  /** The title of each field's column. */
  headers: Record<string, string>;
}

export interface ListView<T> extends Layout {
  fields: Fields<T>;
  /** A template that names an unknown field fails on an empty list too. */
  checksFields?: boolean;
}
