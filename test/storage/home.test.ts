import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Wallet } from 'ethers';
import { InputError } from '../../src';
import { Home } from '../../src/storage/home';
import { rejects, scratch } from '../support/world';

describe('a home', () => {
  it('keeps its account in a standard keystore that only the password opens', async () => {
    const dir = scratch();
    const { account } = await Home.open(dir, 'provider', 'correct horse');
    const keystore = readFileSync(join(dir, 'keystore.json'), 'utf8');
    expect(keystore).to.not.include(account.privateKey.slice(2));
    expect((await Wallet.fromEncryptedJson(keystore, 'correct horse')).address).to.equal(account.address);
    await rejects(Home.open(dir, 'provider'), InputError, /needs its password: set CARDMARK_PASSWORD/);
    await rejects(
      Home.open(dir, 'provider', 'battery'),
      InputError,
      /^that is not the password of \S+: check CARDMARK_PASSWORD or --password-file$/,
    );
  });

  it('gives one account to commands that make it at the same moment', async () => {
    const dir = join(scratch(), 'new', 'home');
    const homes = await Promise.all([1, 2, 3].map(() => Home.open(dir, 'buyer')));
    expect(new Set(homes.map((home) => home.account.address)).size).to.equal(1);
  });

  it('is refused for another role, when damaged, and when from a later version, and is left as it was', async () => {
    const dir = scratch();
    const { account } = await Home.open(dir, 'judge');
    const path = join(dir, 'settings.json');
    const settings = readFileSync(path);
    await rejects(Home.open(dir, 'buyer'), InputError, /is the home of a judge/);
    writeFileSync(path, '{"version": 2}');
    await rejects(Home.open(dir, 'judge'), InputError, /upgrade cardmark/);
    writeFileSync(path, '{"vers');
    await rejects(Home.open(dir, 'judge'), InputError, /damaged/);
    writeFileSync(path, settings);
    expect((await Home.open(dir, 'judge')).account.address).to.equal(account.address);
    rmSync(join(dir, 'keystore.json'));
    await rejects(Home.open(dir, 'judge'), InputError, /lost its keystore/);
    await rejects(Home.open(path, 'judge'), InputError, /is in the way/);
  });
});
