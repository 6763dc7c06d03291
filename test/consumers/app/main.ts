// A user's app. It starts, calls its own route as three callers, and prints the answers.
import { randomUUID } from 'node:crypto';
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { JwtService } from '@nestjs/jwt';
import { AbilityModule, CheckPolicy, policyFiles, Resource } from 'nest-ability';
import { jwtAuth } from 'nest-ability/jwt';

interface Note {
  ownerId: string;
}

// @ts-expect-error: the generated types know no such key
CheckPolicy('note.raed');

const secret = randomUUID();

@Controller('note')
class NoteController {
  @Get()
  @CheckPolicy('note.read', { load: (): Note => ({ ownerId: 'owner' }) })
  read(@Resource() note: Note): Note {
    return note;
  }
}

@Module({
  imports: [AbilityModule.forRoot({ policies: policyFiles('notes.ability'), auth: jwtAuth({ secret }) })],
  controllers: [NoteController],
})
class AppModule {}

async function main(): Promise<void> {
  const app = await NestFactory.create(AppModule, { logger: ['error'] });
  await app.listen(0, '127.0.0.1');
  const url = `${await app.getUrl()}/note`;
  const jwt = new JwtService({ secret, signOptions: { expiresIn: 60 } });
  const statusFor = async (sub?: string): Promise<number> =>
    (await fetch(url, { headers: sub ? { authorization: `Bearer ${jwt.sign({ sub })}` } : {} })).status;

  const answers = { owner: await statusFor('owner'), other: await statusFor('other'), nobody: await statusFor() };
  console.log(JSON.stringify(answers));
  await app.close();
}

void main();
