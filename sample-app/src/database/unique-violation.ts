import { QueryFailedError } from 'typeorm';

const POSTGRES_CODE = '23505';
const SQLITE_CODE = 'SQLITE_CONSTRAINT_UNIQUE';

/** Whether a unique constraint refused the query. */
export function isUniqueViolation(error: unknown): boolean {
  return (
    error instanceof QueryFailedError && 'code' in error && [POSTGRES_CODE, SQLITE_CODE].includes(String(error.code))
  );
}
