import { describeDamage } from './damage';

describeDamage(300);
