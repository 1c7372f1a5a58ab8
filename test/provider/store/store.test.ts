import { storeSuite } from './store-suite';

describe("the Provider's store on SQLite", () => storeSuite(async () => undefined));
