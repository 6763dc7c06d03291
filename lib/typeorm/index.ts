export { accessibleBy, writableBy, type AccessibleWrites } from './accessible-by.js';
