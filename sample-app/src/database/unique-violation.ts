import { QueryFailedError } from 'typeorm';

const POSTGRES_CODE = '23505';
const SQLITE_CODES = ['SQLITE_CONSTRAINT_UNIQUE', 'SQLITE_CONSTRAINT_PRIMARYKEY'];

/** Whether a unique constraint refused the query. */
export function isUniqueViolation(error: unknown): boolean {
  return (
    error instanceof QueryFailedError &&
    'code' in error &&
    [POSTGRES_CODE, ...SQLITE_CODES].includes(String(error.code))
  );
}
