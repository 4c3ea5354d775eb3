// A draft's files, which are too large for session storage.

const DAY = 86_400_000;

/**
 * @template T
 * @param {(store: IDBObjectStore) => IDBRequest<T>} use
 * @returns {Promise<T>}
 */
function inStore(use) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("drafts");
    opening.onupgradeneeded = () => opening.result.createObjectStore("files");
    opening.onerror = reject;
    opening.onsuccess = () => {
      const store = opening.result.transaction("files", "readwrite").objectStore("files");
      // Those of tabs that were closed.
      store.delete(IDBKeyRange.upperBound(Date.now() - DAY));
      const request = use(store);
      request.onsuccess = () => resolve(request.result);
      request.onerror = reject;
      opening.result.close();
    };
  });
}

/**
 * @param {number} savedAt
 * @param {File[]} files
 * @returns {Promise<unknown>}
 */
export const save = (savedAt, files) => inStore((store) => store.put(files, savedAt));

/**
 * @param {number} savedAt
 * @returns {Promise<File[] | undefined>}
 */
export const load = (savedAt) => inStore((store) => store.get(savedAt));

/**
 * @param {number} savedAt
 * @returns {Promise<unknown>}
 */
export const remove = (savedAt) => inStore((store) => store.delete(savedAt));
