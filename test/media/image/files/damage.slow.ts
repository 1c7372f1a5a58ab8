import { describeDamage } from './damage';

describeDamage(150);
