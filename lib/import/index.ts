export { fromAuthr } from './authr.js';
export { fromCasl, type CaslOptions } from './casl/rules.js';
export { fromLilu } from './lilu/permissions.js';
export { fromViaProfit } from './via-profit.js';
