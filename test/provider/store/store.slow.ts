import { newDatabase, POSTGRES } from '../../support/postgres';
import { storeSuite } from './store-suite';

(POSTGRES ? describe : describe.skip)("the Provider's store on PostgreSQL", () => storeSuite(newDatabase));
