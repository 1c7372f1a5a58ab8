import { itFinishes } from './unfinished';

describe('what version 1 left unfinished', () => itFinishes('v1-unfinished'));
