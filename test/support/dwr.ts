/** Answers as CKAN's datastore_search does, with at most `pageRows` rows a page. */
export function dwrAnswer({ stations = [], measurements = [], pageRows = 3 }) {
  return ({ path, query }) => {
    const sites = query.filters && JSON.parse(query.filters).site_code;
    const rows = (query.resource_id.startsWith('af157380') ? stations : measurements)
      .map((row, index) => ({ _id: index + 1, ...row }))
      .filter((row) => !sites || sites.includes(row.site_code ?? row.SITE_CODE));
    const offset = Number(query.offset ?? 0);
    const next = `${path}?${new URLSearchParams({ ...query, offset: offset + pageRows })}`;
    const records = rows.slice(offset, offset + pageRows);
    return { success: true, result: { records, total: rows.length, _links: { next } } };
  };
}
