export const event = (action, params, filterId) => ({ action, params, filterId });

export const create = (id, type) => event('createFilter', { id, type });

/** A path from `[filter, writer]` through middle filters to `[filter, reader]`. */
export const path = (id, [orgFilterId, orgWriterId], midFiltersIds, [dstFilterId, dstReaderId]) =>
  event('createPath', { id, orgFilterId, orgWriterId, midFiltersIds, dstFilterId, dstReaderId });
