import { expect, test } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { CheckPolicy, Public } from 'nest-ability';
import { startApp } from '../support/apps.js';

const policies = 'permit permission.area.enter if all:\n  user.staff is true';
const start = (controller) => startApp('express', { ability: { policies }, controllers: [controller] });

/** For a member of staff, another user, and nobody. */
async function statuses(controller) {
  const { status } = await start(controller);
  return Promise.all([{ staff: true }, { staff: false }, undefined].map((as) => status('/', { as })));
}

test('a public override keeps the checks of the method that it overrides', async () => {
  class Base {
    @Get() @CheckPolicy('area.enter') enter() {}
  }
  @Controller()
  class Child extends Base {
    @Get() @Public() override enter() {}
  }
  expect(await statuses(Child)).toEqual([200, 403, 403]);
});

test('a method that a mixin copies brings its checks', async () => {
  class Entering {
    @Get() @CheckPolicy('area.enter') enter() {}
  }
  @Controller()
  class Mixed {}
  Object.defineProperty(Mixed.prototype, 'enter', Object.getOwnPropertyDescriptor(Entering.prototype, 'enter'));
  expect(await statuses(Mixed)).toEqual([200, 403, 401]);
});

test("a check holds where a class decorator applies it to a method with the class as its target, as Nest's do", async () => {
  const OnEnter = (decorator) => (type) =>
    decorator(type, 'enter', Object.getOwnPropertyDescriptor(type.prototype, 'enter'));
  @Controller()
  @OnEnter(CheckPolicy('area.enter'))
  class Area {
    @Get() enter() {}
  }
  expect(await statuses(Area)).toEqual([200, 403, 401]);
});

test('a check on a static method fails start-up', async () => {
  @Controller()
  class Area {
    @CheckPolicy('area.enter') static enter() {}
  }
  await expect(start(Area)).rejects.toThrow('Area.enter, which is no route');
});
