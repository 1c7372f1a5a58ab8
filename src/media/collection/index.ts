/**
 * A folder as one work with one code. It has no mark of its own, and so no `Medium`: each file is opened, split,
 * audited and read by its own medium, under its own key, and these are the parts that join the results.
 */
export { isFolder, listFolder, type ListedFile } from './files/list-folder';
export * from './mark/assembly/contents';
export { someNames } from './mark/assembly/names';
export { fileMarking } from './mark/file-marking';
export { JoinedSplit } from './files/joined-split';
export { addWords } from './read/add-words';
