import { describeDamage } from './damage';

describeDamage(20);
