// Where the user is. All of a view's state is in the URL's fragment, so it can be bookmarked, shared and gone back to.

import { useEffect, useState } from "preact/hooks";

function current() {
  const { pathname, searchParams } = new URL(location.hash.slice(1).replace(/^\/*/, "/"), location.origin);
  return { segments: pathname.split("/").filter(Boolean), query: searchParams };
}

export function useRoute() {
  const [route, setRoute] = useState(current);
  useEffect(() => {
    const follow = () => setRoute(current());
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  return route;
}

/**
 * Changes parameters of the view. An empty value removes one.
 * @param {Record<string, string>} changes
 * @param {boolean} [replaces] Whether the back button should pass over the view as it was, as while typing.
 */
export function amend(changes, replaces) {
  const { segments, query } = current();
  for (const [name, value] of Object.entries(changes)) {
    if (value) query.set(name, value);
    else query.delete(name);
  }
  const hash = `#/${segments.join("/")}${query.size ? `?${query}` : ""}`;
  if (replaces) location.replace(hash);
  else location.hash = hash;
}

/**
 * @param {{slug: string}} resource
 * @param {unknown} [id]
 */
export const linkTo = ({ slug }, id) => `#/r/${slug}${id === undefined ? "" : `/${id}`}`;
